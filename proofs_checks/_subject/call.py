"""How a request becomes a call of a Python function, which is sent only what it accepts."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from minstorey.proofs_checks._subject.scales import INPUT_SCALES, LEVELS
from minstorey.proofs_checks._subject.signature import Parameter, Signature
from minstorey.reference.methods import METHODS

PARAMETERS = {"n", *(name for method in METHODS.values() for name in method.parameters)}
DATA = ("p", "calibration", "test")
_Query = Mapping[str, Any]


@dataclass(frozen=True)
class CallStyle:
    """Which argument gets each field of a request. The default suits a program, which gets all.

    Attributes:
        positional: The fields that go by position.
        named: The others that it names, each with its keyword.
        open: Whether any other goes under our name for it.
        required: The fields that it cannot do without.
        keywords: Further arguments, the same in every call.
        container: "array", "list", "series" or "dict"; "each", for one test score at a time; or
            "exact", for a list of the very numbers given, such as fractions.
        unmet: Required parameters that nothing fills.
        scale: The key of `INPUT_SCALES` on which it takes p-values.
        level: The key of `LEVELS` in which it takes α; None if it is sent no level.
        negated: Whether scores are negated, since a smaller one is more novel to it.
        long_decimals: Whether a program is sent 17 digits where it might misread fewer.
        part: The position or the key in its result to which the user has narrowed the reading.
        fills: Values for the fields that a request lacks.
    """

    positional: list[str] = field(default_factory=list)
    named: dict[str, str] = field(default_factory=dict)
    open: bool = True
    required: list[str] = field(default_factory=list)
    keywords: dict[str, Any] = field(default_factory=dict)
    container: str = "array"
    unmet: list[str] = field(default_factory=list)
    scale: str = "p"
    level: str | None = "alpha"
    negated: bool = False
    long_decimals: bool = False
    part: int | str | None = None
    fills: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls, signature: Signature, inputs: list[str], others: Collection[str], keywords: _Query
    ) -> "CallStyle":
        """How to call a function: its parameters matched to `inputs`, which it must take, and to
        `others`, which it may.
        """
        free = [each for each in signature.parameters if each.name not in keywords]
        roles: dict[str, Parameter] = {}

        def assign(role: str, fits: Callable[[Parameter], bool]) -> None:
            if role not in roles and (found := next(filter(fits, free), None)):
                roles[role] = found
                free.remove(found)

        for role in [*inputs, *others]:
            assign(role, lambda each, role=role: each.name == role and each.plays(role))  # type: ignore[misc]
        for role in [*inputs, *others]:
            # The number of tests is sent only where there is no default for it.
            assign(
                role,
                lambda each, role=role: each.plays(role) and (each.required or role != "m"),  # type: ignore[misc]
            )
        for role in inputs:
            assign(role, lambda each: each.positional)
        if "alpha" in others:
            assign("alpha", lambda each: each.hints_at_alpha)
            assign(
                "alpha",
                lambda each: each.could_be_alpha and each is signature.parameters[len(inputs)],
            )

        role_of = {each.name: role for role, each in roles.items()}
        positional = []
        for each in signature.parameters:
            always = role_of.get(each.name) in (*inputs, "alpha")
            if not (each.positional and each.name in role_of and (always or not each.by_name)):
                break
            positional.append(role_of[each.name])
        if signature.more and len(positional) == sum(p.positional for p in signature.parameters):
            positional += [
                r for r in (*inputs, "alpha") if r not in roles and r in (*inputs, *others)
            ]
        lacking = [role for role in inputs if role not in roles and role not in positional]
        usual = roles["alpha"].default if "alpha" in roles else None
        return cls(
            positional,
            {role: each.name for role, each in roles.items() if role not in positional},
            signature.open,
            [role for role, each in roles.items() if each.required],
            dict(keywords),
            unmet=[*lacking, *(each.name for each in free if each.required)],
            level="percent" if isinstance(usual, int | float) and usual > 1 else "alpha",
        )

    def names(self, role: str) -> bool:
        return role in self.named or role in self.positional

    def accepts(self, role: str) -> bool:
        return (self.open or self.names(role)) and (role != "alpha" or self.level is not None)

    def converted(self, request: _Query) -> dict[str, Any]:
        """The request with its data and its level as the subject takes them."""
        changed = {**self.fills, **request}
        if self.scale != "p" and "p" in request:
            with np.errstate(divide="ignore"):
                changed["p"] = INPUT_SCALES[self.scale].of(np.array(request["p"], np.float64))
        if self.negated:
            for role in ("calibration", "test"):
                changed[role] = np.negative(request[role])
        if self.level and "alpha" in changed:
            changed["alpha"] = LEVELS[self.level].of(changed["alpha"])
        return changed

    def arguments(self, request: _Query) -> tuple[list[Any], dict[str, Any]]:
        """Fresh positional and named arguments."""
        sent = self.converted(request).items()
        values = {k: self._contain(k, v, request) for k, v in sent if k in _SENT}
        return self._placed(values, len(request.get("p", ())))

    def bound(self, function: Callable[..., Any], like: _Query) -> Callable[[Any], Any]:
        """The function of p alone, with the other arguments that this request gives it."""
        if (
            self.scale != "p"
            or self.container not in ("array", "exact")
            or self.positional[:1] != ["p"]
        ):

            def call(p: Any) -> Any:
                positional, named = self.arguments({**like, "p": p})
                return function(*positional, **named)

            return call
        (_, *others), keywords = self.arguments(like)
        fresh: Callable[[Any], Any] = np.array if self.container == "array" else list
        return lambda p: function(fresh(p), *others, **keywords)

    def _placed(self, values: dict[str, Any], m: object) -> tuple[list[Any], dict[str, Any]]:
        if "m" in self.required:
            values["m"] = m
        if "n" in self.required:
            values.setdefault("n", None)
        positional = [values.pop(role, None) for role in self.positional]
        named = {self.named.get(k, k): v for k, v in values.items() if self.accepts(k)}
        return positional, named | self.keywords

    def _contain(self, role: str, value: Any, request: _Query) -> Any:
        if role not in DATA or isinstance(value, float):
            return list(value) if role == "grid" else value
        if self.container == "exact":
            return list(value)
        array = np.array(value, np.float64)
        if "shape" in request:
            array = array.reshape(request["shape"])
        if self.container == "series" or "index" in request:
            return import_module("pandas").Series(array, request.get("index"))
        if self.container == "dict":
            return dict(enumerate(array.tolist()))
        return array.tolist() if self.container == "list" else array

    def text(self, name: str, request: _Query, spelt: Mapping[str, str] | None = None) -> str:
        """The call as Python. `spelt` has the text of some fields, in place of their values."""
        spelt = spelt or {}
        texts: dict[str, Any] = {
            k: _Text(spelt.get(k) or self._spell(k, v, request))
            for k, v in {**self.fills, **request}.items()
            if k in _SENT
        }
        m = _Text(f"len({spelt['p']})") if "p" in spelt else len(request.get("p", ()))
        positional, named = self._placed(texts, m)
        words = [*map(repr, positional), *(f"{k}={v!r}" for k, v in named.items())]
        return f"{name}({', '.join(words)})"

    def _spell(self, role: str, value: Any, request: _Query) -> str:
        if role not in DATA:
            return repr(self.converted(request)[role])
        return self.contained(repr(value).replace("nan", "np.nan"), request)

    def contained(self, text: str, request: _Query) -> str:
        """Python for a list or an array, turned into what the function is given."""
        if self.scale != "p" or self.negated:
            text = f"np.array({text})" if text.startswith("[") else text
            text = (
                f"np.negative({text})"
                if self.negated
                else INPUT_SCALES[self.scale].code.format(text)
            )
        if self.container == "dict":
            return f"dict(enumerate({text}))"
        if "index" in request:
            return f"pd.Series({text}, index={request['index']})"
        if self.container == "series":
            return f"pd.Series({text})"
        if self.container == "list":
            return text if text.startswith("[") else f"{text}.tolist()"
        text = f"np.array({text})" if text.startswith("[") else text
        return f"{text}.reshape({request['shape']})" if "shape" in request else text


class _Text(str):
    """Python source, which shows itself without quotes."""

    __repr__ = str.__str__


_SENT = {*DATA, *PARAMETERS, "alpha", "s", "axis"}
