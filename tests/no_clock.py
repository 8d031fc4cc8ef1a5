"""No test may depend on the clock. Those about time bring a clock of their own."""

import os

from minstorey.fast._kernels.compile import set_policy
from minstorey.proofs_checks._subject import timing

usual = "loops in Python" if os.environ.get("NUMBA_DISABLE_JIT") == "1" else "at once"
set_policy(os.environ.get("MINSTOREY_TEST_POLICY", usual))
timing.default_clock = lambda: 0.0
timing.SECONDS_FOR_A_COPY = 30.0
