"""A record of the files that Coq last accepted, so that "proved" can be checked without Coq.

It has a digest of each theory, and of the code, without comments and docstrings, of the reference,
the translator and the exact check. It guards against accident, not against someone who forges it.
"""

import ast
import hashlib
import json
from collections.abc import Iterator, Mapping
from importlib import resources
from importlib.machinery import all_suffixes
from importlib.resources.abc import Traversable

NAME = "seal.json"
_FORMAT = 1
THEORIES = "proofs_checks/coq/theories"


def installed_files() -> dict[str, bytes]:
    """Each file that the seal covers, by its path in the project."""
    here = resources.files(__package__)
    check = resources.files("minstorey.proofs_checks").joinpath("_exact", "check")
    modules = tuple(all_suffixes())
    return {
        **dict(_files(resources.files("minstorey.reference"), "reference", modules)),
        **dict(_files(here, "proofs_checks/coq", (*modules, ".v", ".ml"))),
        **dict(_files(check, "proofs_checks/_exact/check", modules)),
    }


def _files(folder: Traversable, path: str, endings: tuple[str, ...]) -> Iterator[tuple[str, bytes]]:
    for each in folder.iterdir():
        if each.is_dir() and each.name != "__pycache__":
            yield from _files(each, f"{path}/{each.name}", endings)
        elif each.is_file() and each.name.endswith(endings):
            yield f"{path}/{each.name}", each.read_bytes()


def seal_of(files: Mapping[str, bytes]) -> str:
    """The text of the seal for these files."""
    digests = {name: _digest(name, files[name]) for name in sorted(files)}
    return json.dumps({"format": _FORMAT, "files": digests}, indent=1) + "\n"


def differences(files: Mapping[str, bytes]) -> list[str]:
    """How these files differ from those that were sealed; nothing, if they do not."""
    try:
        seal = json.loads(resources.files(__package__).joinpath("theories", NAME).read_bytes())
        sealed = dict({_FORMAT: seal["files"]}[seal["format"]])
    except (OSError, ValueError, LookupError, TypeError):
        return [f"{THEORIES}/{NAME} is missing or damaged"]
    return [
        name
        + (" is gone" if name not in files else " has changed" if name in sealed else " is new")
        for name in sorted(files.keys() | sealed.keys())
        if name not in files or sealed.get(name) != _digest(name, files[name])
    ]


def _digest(name: str, content: bytes) -> str:
    content = content.replace(b"\r\n", b"\n")
    if name.endswith(".py"):
        try:
            content = ascii(_code(ast.parse(content))).encode()
        except (SyntaxError, ValueError):
            return "not Python"
    return hashlib.sha256(content).hexdigest()


def _code(node: object) -> object:
    """A syntax tree without its docstrings, in a form that every version of Python shares."""
    if isinstance(node, list):
        return [_code(each) for each in node if not _is_docstring(each)]
    if isinstance(node, ast.JoinedStr):
        node = ast.JoinedStr([each for each in node.values if getattr(each, "value", 1) != ""])
    if not isinstance(node, ast.AST):
        return node
    fields = ((name, _code(value)) for name, value in ast.iter_fields(node))
    # Later versions add fields, which are empty, None or 0 in code that earlier ones can run.
    unset: list[object] = [None] if isinstance(node, ast.Constant) else [None, [], 0]
    return type(node).__name__, [(name, value) for name, value in fields if value not in unset]


def _is_docstring(node: object) -> bool:
    match node:
        case ast.Expr(ast.Constant(str())):
            return True
    return False
