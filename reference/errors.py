"""The errors that bad input, and a failed check, raise."""

__all__ = ["CheckError", "InputError", "OutOfReachError", "ParameterError"]


class InputError(ValueError):
    """Input that cannot be used. The message names the value, its place and the remedy."""


class ParameterError(InputError, TypeError):
    """A parameter is missing, or is one that the method does not take."""


class OutOfReachError(InputError):
    """An exact computation would take too long. The message names the limit."""


class CheckError(AssertionError):
    """An exact check found a result to be wrong. The message says which part of it."""
