"""Software that `minstorey audit NAME` knows how to call."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from importlib import import_module, resources
from pathlib import Path
from typing import Any

from minstorey.proofs_checks._subject.function import Function
from minstorey.proofs_checks._subject.program import Program
from minstorey.proofs_checks._subject.subjects import Code, Query, SnippetPlan, Subject
from minstorey.reference.errors import InputError

__all__ = ["PACKAGES", "adapter"]


def adapter(language: str) -> str:
    """The text of the adapter for "R", "js" or "octave", which is written for MATLAB too."""
    suffixes = {"r": "R", "js": "js", "javascript": "js", "octave": "m", "matlab": "m"}
    suffix = suffixes.get(language.lower())
    if suffix is None:
        raise InputError(f"there is no adapter for {language!r}; choose R, js or octave")
    return (resources.files("minstorey.proofs_checks._subject") / f"adapter.{suffix}").read_text(
        "utf-8"
    )


@dataclass(frozen=True)
class Call:
    """One use of a package.

    `code` is R code in `x`; or a Python function of the module, `p` and `alpha`; or, for a Python
    function that is audited as it is, None, and then `title` is its name.
    """

    title: str
    method: str
    returns: str
    package: str
    code: str | Callable[..., Any] | None
    params: dict[str, Any] = field(default_factory=dict)

    @contextmanager
    def open(self, timeout: float) -> Iterator[tuple[Code, dict[str, str]]]:
        """The subject, and the versions behind it."""
        if isinstance(self.code, str):
            versions = _r_versions(self.package)
            lines = adapter("R").splitlines()
            lines[1] = f"subject <- function(x) {self.code}"
            with tempfile.TemporaryDirectory() as folder:
                script = Path(folder, "adapter.R")
                script.write_text("\n".join(lines), encoding="utf-8")
                with closing(_RProgram(script, self.code, timeout, self.title)) as subject:
                    yield subject, versions
            return
        top, code = self.package.partition(".")[0], self.code
        try:
            module = import_module(self.package)
        except ImportError:
            raise InputError(f"{top} is not installed; run pip install {top}") from None
        library = Function(
            getattr(module, self.title)
            if code is None
            else lambda p, alpha: code(module, p, alpha),
            timeout,
            self.title if code else f"{self.package}.{self.title}",
        )
        library.loading = [f"import {self.package}"]
        library.call_name = f"(lambda p, alpha: {self.title})" if code else library.name
        yield library, {top: import_module(top).__version__}


class _RProgram(Program):
    def __init__(self, script: Path, code: str, timeout: float, title: str) -> None:
        super().__init__(["Rscript", "--vanilla", str(script)], timeout, title)
        self._code = code

    def snippet(self, subject: Subject, wanted: SnippetPlan) -> str:
        lines = ["options(digits = 17)"]
        for request in wanted.requests:
            numbers = {k: v for k, v in request.items() if not isinstance(v, str)}
            fields = ", ".join(f"{k} = c({str(v).strip('[]')})" for k, v in numbers.items())
            lines += [f"x <- list({fields.replace('nan', 'NaN')})", self._code]
        return "\n".join(lines)

    def function_text(self, subject: Subject, request: Query) -> tuple[list[str], str]:
        """Python that calls the package. It writes the script again, which is gone by then."""
        setup, expression = super().function_text(subject, request)
        *_, script_path = self.words
        script = Path(script_path).read_text("utf-8")
        setup = [line.replace(script_path, "subject.R") for line in setup]
        return [f"open('subject.R', 'w').write({script!r})", *setup], expression


def _r_versions(package: str) -> dict[str, str]:
    if shutil.which("Rscript") is None:
        raise InputError("this audit needs R, and Rscript is not on the PATH; install R")
    code = f'cat(format(getRversion()), format(packageVersion("{package}")))'
    done = subprocess.run(
        ["Rscript", "--vanilla", "-e", code],
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )
    if done.returncode:
        raise InputError(f"the R package {package} is not installed; install it in R")
    return dict(zip(["R", package], done.stdout.split(), strict=True))


def _scipy(method: str) -> Call:
    return Call(
        f"scipy.stats.false_discovery_control(p, method={method!r})",
        method,
        "adjusted",
        "scipy.stats",
        lambda stats, p, alpha: stats.false_discovery_control(p, method=method),
    )


def _statsmodels(method: str, name: str) -> Call:
    return Call(
        f"statsmodels.stats.multitest.multipletests(p, alpha, {name!r})[0]",
        method,
        "rejected",
        "statsmodels.stats.multitest",
        lambda multitest, p, alpha: multitest.multipletests(p, alpha, name)[0],
    )


_QVALUE = "qvalue::qvalue(x$p, {}lfdr.out = FALSE)$qvalues"
_MUTOSS = "suppressMessages(mutoss::{}(x$p, x$alpha{}))$rejected"

PACKAGES = {
    "scipy": [_scipy("bh"), _scipy("by")],
    "statsmodels": [
        _statsmodels("bh", "fdr_bh"),
        _statsmodels("by", "fdr_by"),
        _statsmodels("bky", "fdr_tsbky"),
        Call("fdrcorrection", "bh", "rejected", "statsmodels.stats.multitest", None),
        *(_statsmodels("any", name) for name in ("fdr_tsbh", "fdr_gbs")),
    ],
    "pingouin": [
        Call("multicomp", name, "rejected", "pingouin", None, {"method": f"fdr_{name}"})
        for name in ("bh", "by")
    ],
    "mne": [
        Call("fdr_correction", name, "rejected", "mne.stats", None, {"method": keyword})
        for name, keyword in [("bh", "indep"), ("by", "negcorr")]
    ],
    "p.adjust": [
        Call(
            f'p.adjust(p, "{name}")', name.lower(), "adjusted", "stats", f'p.adjust(x$p, "{name}")'
        )
        for name in ("BH", "BY")
    ],
    "qvalue": [
        Call("qvalue(p, pi0 = 1)", "bh", "adjusted", "qvalue", _QVALUE.format("pi0 = 1, ")),
        Call(
            "qvalue(p, lambda = lam)",
            "storey",
            "adjusted",
            "qvalue",
            _QVALUE.format("lambda = x$lam, "),
        ),
        Call("qvalue(p)", "any", "adjusted", "qvalue", _QVALUE.format("")),
    ],
    "mutoss": [
        Call(
            "adaptiveSTS(p, alpha, lam)",
            "storey",
            "rejected",
            "mutoss",
            "suppressMessages(mutoss::adaptiveSTS(x$p, x$alpha, x$lam, silent = TRUE))$rejected",
        ),
        *(
            Call(f"{name}(p, alpha)", "any", "rejected", "mutoss", _MUTOSS.format(name, more))
            for name, more in [
                ("adaptiveSTS", ", silent = TRUE"),
                ("adaptiveBH", ", silent = TRUE"),
                ("two.stage", ""),
            ]
        ),
    ],
}
