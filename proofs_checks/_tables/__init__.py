"""Telling what a column of adjusted p-values is, from the numbers alone."""
