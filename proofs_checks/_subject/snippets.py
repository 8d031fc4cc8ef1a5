"""Python that calls a function as the audit did."""

from itertools import groupby

from minstorey.proofs_checks._subject.call import DATA
from minstorey.proofs_checks._subject.reading import Reading
from minstorey.proofs_checks._subject.scales import INPUT_SCALES
from minstorey.proofs_checks._subject.subjects import Query, SnippetPlan, Subject

_IMPORTS = {"pd.": "import pandas as pd", "ndtri(": "from scipy.special import ndtri"}


def expression(subject: Subject, request: Query, spelt: dict[str, str]) -> str:
    """The part of the result that is read, on the scale of p. `spelt` is as for `Call.text`."""
    call, reading = subject.call, subject.reading
    if call.container == "each":
        one = call.text(
            subject.code.call_name, request, spelt | {"test": "-x" if call.negated else "x"}
        )
        return f"[{one} for x in {'test' if 'test' in spelt else request['test']}]"
    text = call.text(subject.code.call_name, request, spelt)
    if reading.key:
        return text
    text = reading.text(text)
    if call.container == "dict" and reading.kind in ("rejected", "adjusted"):
        text = f"(lambda r: [r[i] for i in range(len(r))])({text})"
    return INPUT_SCALES[reading.scale].back_code.format(text)


def loading_lines(target: str) -> list[str]:
    """Python that gets the function which `file.py:function` or `module:function` names."""
    place, _, name = target.rpartition(":")
    first = name.partition(".")[0]
    if place.endswith(".py"):
        return ["import runpy", f"{first} = runpy.run_path({place!r})[{first!r}]"]
    return [f"from {place} import {first}"]


def _imports(load: list[str], source: str) -> list[str]:
    return [*load, "import numpy as np", *(line for use, line in _IMPORTS.items() if use in source)]


def python_snippet(subject: Subject, load: list[str], wanted: SnippetPlan) -> str:
    *earlier, (request, count) = [(x, len(list(same))) for x, same in groupby(wanted.requests)]
    lines = []
    for each, times in [*earlier, (request, count - 1)]:
        if times == 1:
            lines.append(expression(subject, each, {}))
        elif times > 1:
            lines.append(f"for _ in range({times}): {expression(subject, each, {})}")
    spelt = {"p": subject.call.contained(wanted.recipe, request)} if wanted.recipe else {}
    if wanted.input_afterwards:
        names = [role for role in DATA if role in request]
        lines += [
            f"{x} = {spelt.get(x) or subject.call.contained(repr(request[x]), request)}"
            for x in names
        ]
        show = f"print({', '.join(names)})"
        lines += [show, expression(subject, request, {x: x for x in names}), f"{show}  # Changed."]
    else:
        lines += _printing(subject, request, expression(subject, request, spelt), wanted.place)
    return "\n".join([*_imports(load, "".join(lines)), *lines])


def _printing(subject: Subject, request: Query, answer: str, place: int | None) -> list[str]:
    """Python that prints an answer in full, which numpy and pandas would abbreviate."""
    reading, exactly = subject.reading, ""
    labelled = subject.call.container == "series" or "index" in request
    if reading.kind in ("adjusted", "pvalues"):
        exactly = 'with np.printoptions(floatmode="unique")'
        exactly += ', pd.option_context("display.precision", 17): ' if labelled else ": "
        answer = answer if labelled or reading.key else f"np.array({answer}, float)"
    if place is None or reading.key or reading.kind not in ("rejected", "adjusted", "pvalues"):
        return [f"{exactly}print({answer})"]
    return [f"answer = {answer}", "print(answer)", f"print(answer[{place}])  # At index {place}."]


def python_function(subject: Subject, load: list[str], request: Query) -> tuple[list[str], str]:
    """Imports, and an expression for the answer to the data named as in `request`."""
    spelt = {x: subject.call.contained(f"{x}.copy()", {}) for x in DATA if x in request}
    text = expression(subject, request, spelt)
    if subject.reading.key is not None:
        whole = subject.reading.text("r"), Reading(path=subject.reading.key).text("r")
        text = f"(lambda r: np.array({whole[0]})[np.argsort(np.array({whole[1]}))])({text})"
        text += "" if subject.reading.indexed else "[np.argsort(np.argsort(p))]"
    return _imports(load, text), text
