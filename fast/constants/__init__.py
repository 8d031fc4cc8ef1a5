"""Normalising constants for any s, n and ε. docs/constants.md derives every bound."""
