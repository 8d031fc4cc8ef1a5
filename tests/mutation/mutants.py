"""Small changes to the functions of a module, each with a name that outlasts line numbers."""

import ast
import copy
import re
from collections import Counter

MARGINS = {"FIRST_MARGIN", "SECOND_MARGIN", "SLACK", "UNDERFLOW", "doubt", "doubt1", "doubt2"}
MARGINS |= {"_EDGE_ERROR", "_ROUNDING", "_UNDERFLOW", "beyond"}
_PAIRS = [
    (ast.Lt, ast.LtE),
    (ast.Gt, ast.GtE),
    (ast.Eq, ast.NotEq),
    (ast.Add, ast.Sub),
    (ast.Mult, ast.Div),
    (ast.And, ast.Or),
    (ast.BitAnd, ast.BitOr),
    ("min", "max"),
    ("minimum", "maximum"),
    ("floor", "ceil"),
    ("upper", "lower"),
    ("last_below", "last_at_most"),
]
SWAPS = dict(_PAIRS) | {b: a for a, b in _PAIRS}


def _changed(node, **fields):
    new = copy.copy(node)
    vars(new).update(fields)
    return new


def replacements(node):
    """Each with whether it removes a margin or an outward rounding."""
    match node:
        case ast.Name(name, ast.Load()) if name in MARGINS:
            yield ast.Constant(0), True
        case ast.Constant(float(x)) if 0 < x <= 1e-3:
            yield ast.Constant(0.0), True
        case ast.Constant(bool(x)):
            yield ast.Constant(not x), False
        case ast.Constant(int(x) | float(x)) if x + 1 != x:
            yield ast.Constant(x + 1), False
        case ast.Constant("right"):
            yield ast.Constant("left"), False
        case ast.BinOp(op=op) | ast.BoolOp(op=op) | ast.AugAssign(op=op) if type(op) in SWAPS:
            yield _changed(node, op=SWAPS[type(op)]()), False
        case ast.Compare(ops=ops):
            for i, op in enumerate(ops):
                if type(op) in SWAPS:
                    yield _changed(node, ops=[*ops[:i], SWAPS[type(op)](), *ops[i + 1 :]]), False
        case ast.UnaryOp(ast.Not(), operand):
            yield operand, False
        case ast.Call(function, [first, *_]):
            field = "id" if isinstance(function, ast.Name) else "attr"
            name = getattr(function, field, "")
            if name == "nextafter":
                yield first, True
            elif name in SWAPS:
                outward = name in ("upper", "lower")
                yield _changed(node, func=_changed(function, **{field: SWAPS[name]})), outward


def functions(tree):
    """Each function and method, with its dotted name."""
    for node in tree.body:
        if isinstance(node, ast.FunctionDef):
            yield node.name, node
        elif isinstance(node, ast.ClassDef):
            yield from ((f"{node.name}.{name}", each) for name, each in functions(node))


def _places(node, statement):
    """Each node below, with a function that puts another in its place, and its statement."""
    for field, value in ast.iter_fields(node):
        if field in ("annotation", "returns", "decorator_list", "defaults", "exc"):
            continue
        for i, child in enumerate(value if isinstance(value, list) else [value]):
            if isinstance(child, ast.AST):
                home, key = (value, i) if isinstance(value, list) else (vars(node), field)
                within = child if isinstance(child, ast.stmt) else statement
                yield child, lambda new, home=home, key=key: home.__setitem__(key, new), within
                yield from _places(child, within)


def mutants(function):
    """The changed line, the lines of its statement, the whole new source, and if it is a margin."""
    before, seen = ast.unparse(function).splitlines(), Counter()
    for node, put, statement in list(_places(function, function)):
        for new, is_margin in replacements(node):
            put(new)
            source = ast.unparse(function)
            put(node)
            line = next(b for a, b in zip(before, source.splitlines(), strict=True) if a != b)
            line = re.sub(r"\s+", " ", line).strip()
            seen[line] += 1
            last = (
                statement.body[0].lineno - 1 if hasattr(statement, "body") else statement.end_lineno
            )
            lines = range(statement.lineno, max(statement.lineno, last) + 1)
            yield line + " #2" * (seen[line] - 1), lines, source, is_margin
