"""The machinery under the fast engine: exact comparisons, bucketing, sorting and hulls."""
