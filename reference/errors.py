"""The errors that bad input raises."""

__all__ = ["InputError", "OutOfReachError", "ParameterError"]


class InputError(ValueError):
    """Input that cannot be used. The message names the value, its place and the remedy."""


class ParameterError(InputError, TypeError):
    """A parameter is missing, or is one that the method does not take."""


class OutOfReachError(InputError):
    """An exact computation would take too long. The message names the limit."""
