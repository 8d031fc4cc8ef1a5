"""Have Coq check the installed reference, and only then write Generated.v and the seal.

The arguments are the project's folder of theories and, if wanted, a folder to compile in.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from minstorey.proofs_checks.coq import _build, _seal
from minstorey.proofs_checks.coq._terms import UntranslatableError
from minstorey.reference.errors import InputError


def accept(theories: Path, scratch: Path) -> None:
    # Read first, so that a file which is edited while Coq runs is not sealed.
    files, texts = _seal.installed_files(), _build.current()
    if not (theories / "Results.v").is_file():
        raise InputError(f"{theories} is not the folder of the theories")
    _build.build(scratch, texts)
    generated = texts["Generated"].encode()
    files[f"{_seal.THEORIES}/Generated.v"] = generated
    for difference in _seal.differences(files):
        print(f"sealing: {difference}")
    (theories / "Generated.v").write_bytes(generated)
    (theories / _seal.NAME).write_bytes(_seal.seal_of(files).encode())


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        try:
            accept(*map(Path, [*sys.argv[1:], temporary][:2]))
        except (UntranslatableError, _build.ProofError, InputError) as error:
            sys.exit(f"error: {error}")
