"""Have Coq check the theories against a translation, and that they assume nothing."""

import re
import shutil
import subprocess
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from graphlib import TopologicalSorter
from importlib import resources
from pathlib import Path

from minstorey.proofs_checks.coq._source import installed
from minstorey.proofs_checks.coq._translate import translate
from minstorey.reference.errors import InputError

_INSTALL = (
    "on Debian or Ubuntu, run `apt-get install coq libcoq-mathcomp-algebra ocaml-findlib "
    "libzarith-ocaml-dev`; the proofs are written for Coq 8.16 and MathComp 1.15"
)
_UNPROVED = re.compile(r"\b(Admitted|admit|Admit|Axioms?|Conjectures?|Parameters?)\b")
_INSTANCES = [
    *("attained", "one_coin_positive", "one_coin_dependent", "certified"),
    *("conformal_interval", "grids", "capped_estimate", "continuous_laws"),
]
_CLOSED = "Closed under the global context"


class ProofError(Exception):
    """Coq rejected a proof, or one rests on something unproved."""


def shipped(name: str) -> str:
    return resources.files(__package__).joinpath("theories", name).read_text("utf-8")


def theories() -> dict[str, str]:
    """The text of each theory, by its name."""
    names = sorted(x.name for x in resources.files(__package__).joinpath("theories").iterdir())
    return {name.removesuffix(".v"): shipped(name) for name in names if name.endswith(".v")}


def current() -> dict[str, str]:
    """The theories, with a fresh translation of the installed reference."""
    return theories() | {"Generated": translate(installed())}


def results(text: str) -> list[str]:
    """The names of the theorems in a theory."""
    return re.findall(r"^Theorem (\w+)", text, re.MULTILINE)


def build(folder: Path, texts: Mapping[str, str]) -> None:
    """Compile in `folder` whatever differs from what was last compiled there."""
    if shutil.which("coqc") is None:
        raise InputError(f"Coq is not installed: {_INSTALL}")
    for name, text in texts.items():
        if found := _UNPROVED.search(re.sub(r"\(\*.*?\*\)", "", text, flags=re.DOTALL)):
            raise ProofError(f"{name}.v leaves something unproved, with `{found[0]}`")
    needs = {
        name: " ".join(re.findall(r"From MinStorey Require \w+ (.*)\.", text)).split()
        for name, text in texts.items()
    }
    for name in set().union(*needs.values(), ["Results", "Instances"]) - texts.keys():
        raise ProofError(f"{name}.v is missing")
    folder.mkdir(parents=True, exist_ok=True)
    order = list(TopologicalSorter(needs).static_order())
    for name in order:
        source, compiled = folder / f"{name}.v", folder / f"{name}.vo"
        same = source.exists() and source.read_text("utf-8") == texts[name]
        if not (same and all((folder / f"{each}.vo").exists() for each in needs[name])):
            compiled.unlink(missing_ok=True)
            source.write_text(texts[name], "utf-8")
    sorter = TopologicalSorter(needs)
    sorter.prepare()
    with ThreadPoolExecutor() as pool:
        while ready := sorter.get_ready():
            missing = [name for name in ready if not (folder / f"{name}.vo").exists()]
            list(pool.map(partial(_coqc, folder), missing))
            sorter.done(*ready)
    _check_assumptions(folder, [*results(texts["Results"]), *_INSTANCES])


def _check_assumptions(folder: Path, names: list[str]) -> None:
    """This also finds a variable outside a section, and a check of Coq's that was turned off."""
    (folder / "Assumptions.v").write_text(
        "From MinStorey Require Import Instances.\n"
        f"Definition everything := ({', '.join('@' + name for name in names)}).\n"
        "Print Assumptions everything.\n",
        "utf-8",
    )
    if (printed := _coqc(folder, "Assumptions").strip()) != _CLOSED:
        raise ProofError(f"the results rest on assumptions:\n{printed}")


def _coqc(folder: Path, name: str) -> str:
    words = ["coqc", "-w", "-all", "-Q", ".", "MinStorey", f"{name}.v"]
    run = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
    if run.returncode and "mathcomp" in run.stderr and "Cannot find" in run.stderr:
        raise InputError(f"Coq's MathComp library is not installed: {_INSTALL}")
    if run.returncode:
        lines = run.stderr.strip().splitlines()
        raise ProofError("\n".join([f"Coq rejects {name}.v:", *lines[:1], *lines[1:][-12:]]))
    return run.stdout
