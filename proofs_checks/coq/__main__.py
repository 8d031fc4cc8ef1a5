"""Write the translation of the installed reference to the file named."""

import sys
from pathlib import Path

from minstorey.proofs_checks.coq._source import installed
from minstorey.proofs_checks.coq._terms import UntranslatableError
from minstorey.proofs_checks.coq._translate import translate

if __name__ == "__main__":
    try:
        Path(sys.argv[1]).write_text(translate(installed()), "utf-8")
    except UntranslatableError as error:
        sys.exit(f"error: {error}")
