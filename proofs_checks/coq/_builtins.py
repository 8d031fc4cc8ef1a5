"""Calls of Python's own functions, as calls of their counterparts in Python.v."""

import ast

from minstorey.proofs_checks.coq._terms import (
    BOOL,
    FRACTION,
    INT,
    NATURAL,
    NUMBER,
    Term,
    Type,
    UntranslatableError,
    demand,
    either,
    element,
    of,
)

_SEARCH = of("function", of("sorted", NUMBER), NUMBER, NATURAL)
VALUES = {
    "bisect.bisect_left": Term("(@bisect_left F)", _SEARCH),
    "bisect.bisect_right": Term("(@bisect_right F)", _SEARCH),
    "builtins.min": Term("min", of("min")),
}
"""Those that may be used as values. Binary search is right only on a list known to be sorted."""


def call(node: ast.Call, name: str, given: list[Term], named: dict[str, Term]) -> Term:
    short = name.removeprefix("builtins.")
    match short, given, list(named):
        case "len", [items], []:
            element(node, items, indexed=True)
            return Term(f"(len F {items.text})", NATURAL, f"(size {items.text})")
        case "sorted", [Term(text, Type("set", (kind,)))], [] if kind.within(NUMBER):
            return Term(f"(sorted_list (distinct_items {text}))", of("sorted", kind))
        case "sorted", [items], [] if element(node, items).within(NUMBER):
            return Term(f"(sorted_list {items.text})", of("sorted", element(node, items)))
        case "bisect.bisect_left" | "bisect.bisect_right", [items, x], []:
            texts = (
                demand(node, *each).text for each in zip((items, x), _SEARCH.parts, strict=False)
            )
            return Term(f"({short.removeprefix('bisect.')} {' '.join(texts)})", NATURAL)
        case "sum", [items], [] if element(node, items) == BOOL:
            return Term(f"(count_true F {items.text})", NATURAL)
        case "sum", [items, start], [] if element(node, items).within(NUMBER):
            text = f"(foldr (@add F) {demand(node, start, FRACTION).text} {items.text})"
            return Term(text, FRACTION)
        case "all", [items], [] if element(node, items) == BOOL:
            return Term(f"(all id {items.text})", BOOL)
        case "list" | "tuple", [items], []:
            return Term(items.text, of("list", element(node, items)))
        case "dict", [Term(text, Type("list", (Type("pair", (key, value)),)))], [] if key.within(
            NUMBER
        ):
            return Term(text, of("table", value))
        case "range", [Term(nat=str(stop))], []:
            return Term(f"(naturals F {stop})", of("list", NATURAL))
        case "range", [first, last, Term(nat=str(step))], []:
            texts = (demand(node, each, INT).text for each in (first, last))
            return Term(f"(steps whole_part {' '.join(texts)} {step})", of("list", INT))
        case "types.Grid", [numerators, denominator], []:
            demand(node, numerators, of("list", INT))
            text = f"(grid_points {numerators.text} {demand(node, denominator, INT).text})"
            return Term(text, of("list", FRACTION))
        case "fractions.Fraction", [value], []:
            return Term(demand(node, value, NUMBER).text, FRACTION)
        case "reversed", [items], []:
            return Term(f"(rev {items.text})", of("iterator", element(node, items, indexed=True)))
        case "fractions.Fraction", [top, bottom], []:
            texts = (demand(node, each, INT).text for each in (top, bottom))
            return Term(f"(div {' '.join(texts)})", FRACTION)
        case "min" | "max", [a, b], [] if either(node, a.type, b.type).within(NUMBER):
            return Term(f"({short}2 {a.text} {b.text})", either(node, a.type, b.type))
        case "min" | "max", [items], [] | ["default"] if element(node, items).within(NUMBER):
            default = named.get("default", Term("(raised F)", element(node, items)))
            kind = either(node, element(node, items), default.type)
            return Term(f"({short}_of {items.text} {default.text})", kind)
        case "next", [items, default], [] if items.type.name == "iterator":
            kind = either(node, element(node, items), default.type)
            return Term(f"(head {default.text} {items.text})", kind)
        case "enumerate", [items, Term(nat=str(start))], []:
            pairs = of("iterator", of("pair", NATURAL, element(node, items)))
            return Term(f"(enumerate F {items.text} {start})", pairs)
        case "zip", [a, b], [] | ["strict"]:
            pairs = of("iterator", of("pair", element(node, a), element(node, b)))
            return Term(f"(zip {a.text} {b.text})", pairs)
        case "itertools.combinations_with_replacement", [items, Term(nat=str(size))], []:
            tuples = of("iterator", of("list", element(node, items)))
            return Term(f"(with_replacement {size} {items.text})", tuples)
        case "itertools.pairwise", [items], []:
            pairs = of("iterator", of("pair", element(node, items), element(node, items)))
            return Term(f"(neighbours {items.text})", pairs)
        case "itertools.accumulate", [items, Term("min")], [] if element(node, items).within(
            NUMBER
        ):
            return Term(f"(running_min {items.text})", of("iterator", element(node, items)))
    raise UntranslatableError(node, f"this use of {short} has no counterpart")
