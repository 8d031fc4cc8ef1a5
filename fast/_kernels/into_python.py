"""How machine code calls the functions of `rationals`: it takes the interpreter's lock."""

import numba

from minstorey.fast._kernels import rationals
from minstorey.fast._kernels.compile import Bytes


def sparser(a1: float, b1: float, c1: int, a2: float, b2: float, c2: int, grid: int) -> bool:
    with numba.objmode(answer="boolean"):
        answer = rationals.sparser(a1, b1, c1, a2, b2, c2, grid)
    return bool(answer)


def long_enough(a: float, b: float, text: Bytes, grid: int) -> bool:
    with numba.objmode(answer="boolean"):
        answer = rationals.long_enough(a, b, text, grid)
    return bool(answer)
