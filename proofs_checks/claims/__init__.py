"""The checkers of the ledger, by topic. Each is one function, whose docstring is its claim."""
