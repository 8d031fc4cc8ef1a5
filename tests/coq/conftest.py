"""These tests need Coq, and are run by `make proofs`. Without it they fail."""

from pathlib import Path

import pytest

from minstorey.proofs_checks.coq import _build


@pytest.fixture(scope="session")
def built(request, tmp_path_factory):
    folder = Path(
        request.config.getoption("coq_folder") or tmp_path_factory.mktemp("coq")
    ).resolve()
    _build.build(folder, _build.current())
    return folder
