"""Answers of any size, in integers and rationals: for `Result.check`, and for audits.

It shares no code with `fast/`, which import-linter enforces. That independence is its point, so
the estimators here are a deliberate copy: unlike the reference's, they work on whole numbers, take
m log m steps, and need not write out the tests that `n_tests` counts as 1.
"""
