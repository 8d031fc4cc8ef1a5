"""Random small programs in and around the translator's part of Python.

They draw on few names, so that shadowing and rebinding are common, and they keep iterators and
functions wherever Python lets them. The translator may refuse any of them.
"""

START = """from bisect import bisect_left, bisect_right
from fractions import Fraction
from itertools import accumulate, combinations_with_replacement, pairwise
HALF = Fraction(1, 2)
"""

# For each kind of value, its forms. A capital in braces is a value of that kind: a Fraction, an
# Int, a Natural, a Bool, a List, a Sorted list, a Generator. {v} is a new name, which the parts
# marked with a prime can see.
FORMS = {
    "F": [
        "HALF", "Fraction({I}, {N} + 1)", "({F} + {F})", "({F} - {I})", "({F} * {F})",
        "({I} / {F})",
        "(-{F})", "min({F}, {F})", "max({F}, {F})", "min({L})", "max({G}, default={F})",
        "next({G}, {F})", "{L}[{N}]", "{L}[-1]", "({F} if {B} else {F})", "({F}, {I})[0]",
        "({F} if o is None else o)", "dict(list(zip({L}, {L})))[{F}]", "helper({F})",
        "_helper({F})", "helper({F}, y={F})", "apply(lambda {v}: {F'}, {F})", "checked({F})",
        "min(({G}, {I})[0])", "sum({G}, {F})",
    ],
    "I": ["{N}", "({I} - {I})", "({I} * {I})", "({I} // {I})", "({F} // {F})", "max({I}, {I})"],
    "N": [
        "0", "1", "2", "len({L})", "bisect_left({S}, {F})", "bisect_right({S}, {F})",
        "sum({B'} for {v} in {L})", "(len({L}) // 2)", "(2 ** len({L}))", "({N} + {N})",
    ],
    "B": [
        "({F} < {F})", "({F} <= {I} <= {F})", "({F} == {F})", "({I} != {I})", "({F} >= {F})",
        "({F} > {F})", "({B} and {B})", "({B} or {B})", "(not {B})", "(not {L})",
        "all({B'} for {v} in {G})",
    ],
    "L": [
        "{S}", "[{F}, *{L}]", "[*{G}, {F}]", "[{F'} for {v} in {L}]", "list({G})", "tuple({G})",
        "[{F'} for {v} in {G} if {B'}]", "{L}[{N} : {N}]", "({L} if {B} else {L})",
        "[j * {F'} for j, {v} in enumerate({L}, 1)]", "[Fraction(j) for j in range({I}, {I}, 2)]",
        "[Fraction(j) for j in range(len({L}))]", "[j - {v} for j, {v} in pairwise({G})]",
        "[max(j, default=HALF) for j in [{G'} for {v} in {L}]]",
        "[j({F}) for j in [keep(lambda _: {F'}) for {v} in {L}]]",
        "[j[0] - 2 * j[-1] for j in combinations_with_replacement({G}, 2)]",
    ],
    "S": ["sorted({L})", "sorted({G})", "sorted({{{F'} for {v} in {L}}})", "{S}[{N} : {N}]"],
    "G": [
        "({F'} for {v} in {L})", "({F'} for {v} in {G} if {B'})", "reversed({L})",
        "accumulate({L}, min)", "(j + {v} for j, {v} in zip({G}, {L}))",
    ],
}  # fmt: skip
LEAVES = {
    "F": "HALF",
    "I": "k",
    "N": "1",
    "B": "True",
    "L": "p",
    "S": "sorted(p)",
    "G": "reversed(p)",
}
HELPERS = """
def helper(x: Fraction, y: Fraction = HALF): return x - y
def _helper(x: Fraction): return x + x
def apply(g: Callable[[Fraction], Fraction], x: Fraction): return g(x)
def keep(g: Callable[[Fraction], Fraction]): return g
def checked(x: Fraction):
    if x < 0:
        raise ValueError()
    return x
"""
NAMES = "abcxyz"


def expression(rng, kind, names, depth):
    known = [name for name, its in names.items() if its == kind]
    if known and (depth == 0 or rng.random() < 0.4):
        return rng.choice(known)
    if depth == 0:
        return LEAVES[kind]
    bound = rng.choice(NAMES)

    class Parts:
        def __getitem__(self, part):
            if part == "v":
                return bound
            seen = names | {bound: "F"} if part.endswith("'") else names
            return expression(rng, part[0], seen, depth - 1)

    return rng.choice(FORMS[kind]).format_map(Parts())


def body(rng, names, result, nested=False):
    """The lines of a function that returns a value of the kind `result`."""
    names, own, lines = dict(names), {"x"} if nested else set(names), []

    def e(kind, **more):
        return expression(rng, kind, names | more, rng.randint(1, 3))

    if not nested and rng.random() < 0.1:
        lines += ["if o is None:", f"    o = {e('F')}"]
    for _ in range(rng.randint(0, 4)):
        free = [name for name in NAMES if name not in own or rng.random() < 0.1] or ["w"]
        name, kind = rng.choice(free), rng.choice("FFINBLSGG")
        match rng.randrange(11):
            case 0:
                lines += [f"if {e('B')}:", f"    return {e(result)}"]
                continue
            case 1:
                lines += [f"if {e('B')}:", "    raise ValueError()"]
                continue
            case 2:
                lines += [f"for j in {e('L')}:", f"    checked({e('F', j='F')})"]
                continue
            case 3:
                lines += [f"{name} = [{e('F', j='F')} for j in {e('L')}]"]
                lines += [f"if {e('B')}:", f"    {name}.append({e('F')})"]
                kind = "L"
            case 4 | 5 if not nested:
                inner = body(rng, names | {"x": "F"}, "F", nested=True)
                lines += [f"def {name}(x: Fraction):", *(f"    {line}" for line in inner)]
                names[f"{name}({e('F')})"], kind = "F", "function"
            case 6:
                lines += [f"{name} = ({e(kind)}, {e('F')})"]
                names[f"{name}[0]"], kind = kind, "pair"
            case 7 | 8 if outer := [v for v in "abcyz" if names.get(v) == "F" and v not in own]:
                # The generator runs later, and then sees the inner name instead of the outer.
                late = rng.choice(outer)
                lines += [f"{name} = ({late} + j for j in p)", f"{late} = x + 7"]
                own.add(late)
                kind = "F" if name == late else "G"
            case _:
                lines += [f"{name} = {e(kind)}"]
        names[name] = kind
        own.add(name)
    # Every name is read at the end, and so is each iterator, perhaps for the second time.
    readers = {"F": "{}", "G": "max({}, default=HALF)", "L": "max({}, default=HALF)"}
    read = [readers[its].format(name) for name, its in names.items() if its in readers]
    return [*lines, f"return {' + '.join([e(result), *rng.sample(read, min(3, len(read)))])}"]


def program(rng):
    """A module with a function f(p, x, k, o) that returns a fraction."""
    lines = body(rng, {"p": "L", "x": "F", "k": "I"}, "F")
    head = "def f(p: PValues, x: Fraction, k: int, o: Fraction | None):"
    return START + HELPERS + "\n    ".join([head, *lines]) + "\n"
