"""Normalising constants for any s, n and ε. docs/internals/constants.md derives every bound."""
