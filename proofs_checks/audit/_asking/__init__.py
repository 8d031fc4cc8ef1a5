"""Choosing the inputs of an audit, each with its right answer."""
