"""The clock that paces work on a user's function. Only the limit on one call is real time."""

import time
from collections.abc import Callable
from typing import TypeAlias

Clock: TypeAlias = Callable[[], float]

default_clock: Clock = time.monotonic
SECONDS_FOR_A_COPY = 1.0
"""What a fresh copy of a function gets, beyond twice the time that the original took."""
SECONDS_TO_START = 60.0
"""The least time that loading a function may take."""
