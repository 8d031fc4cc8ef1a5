"""`Result.check`: a result of any size, verified in integers and rationals.

It shares no code with `fast/`, which import-linter enforces. That independence is its point, so
the estimators here are a deliberate copy: unlike the reference's, they work on whole numbers, and
need not write out the tests that `n_tests` counts as 1.
"""
