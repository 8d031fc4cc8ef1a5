"""How a request becomes a call of a Python function, which is sent only what it accepts."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from minstorey.reference.methods import METHODS

_PARAMETERS = {"n", *(name for method in METHODS.values() for name in method.parameters)}
_OTHER_LAMBDAS = {"lambda_", "lambd", "lamb", "lmbda", "lbd"}


@dataclass(frozen=True)
class Signature:
    """What a subject takes. The default is that of a program, which is sent everything.

    Attributes:
        named: The names of its parameters.
        required: Those without a default.
        takes_any: Whether it has `**params`.
        alpha_second: Whether α is its second positional argument.
    """

    named: list[str] = field(default_factory=list)
    required: list[str] = field(default_factory=list)
    takes_any: bool = True
    alpha_second: bool = True

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Signature":
        try:
            taken = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):  # A compiled function may not say.
            return cls(takes_any=False)
        kinds = [each.kind for each in taken]
        plain = [each for each in taken if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
        positional = [each.name for each in plain if each.kind != each.KEYWORD_ONLY]
        return cls(
            [each.name for each in plain],
            [each.name for each in plain if each.default is each.empty],
            inspect.Parameter.VAR_KEYWORD in kinds,
            positional[1] not in _PARAMETERS | _OTHER_LAMBDAS
            if len(positional) > 1
            else inspect.Parameter.VAR_POSITIONAL in kinds,
        )

    def accepts(self, name: str) -> bool:
        return self.takes_any or name in self.named

    def arguments(self, request: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        """Fresh positional and named arguments."""
        if "calibration" in request:
            return [np.array(request["calibration"]), np.array(request["test"])], {}
        named = {k: v for k, v in request.items() if k in _PARAMETERS and self.accepts(k)}
        if "n" in self.required:
            named.setdefault("n", None)
        if "s" in request:
            return [request["s"], request["epsilon"]], {k: v for k, v in named.items() if k == "n"}
        if "grid" in named:
            named["grid"] = list(named["grid"])
        if self.alpha_second:
            return [np.array(request["p"]), request["alpha"]], named
        if self.accepts("alpha"):
            named["alpha"] = request["alpha"]
        return [np.array(request["p"])], named

    def snippet(self, name: str, request: dict[str, Any]) -> str:
        """The call, as Python to paste."""
        positional, named = self.arguments(request)
        texts = [
            f"np.array({x.tolist()})" if isinstance(x, np.ndarray) else repr(x) for x in positional
        ]
        texts += [f"{key}={value!r}" for key, value in named.items()]
        return f"import numpy as np\nprint({name}({', '.join(texts)}))"
