"""These tests need Coq, and are run by `make proofs`. Without it they fail."""

import pytest

from minstorey.proofs_checks.coq import _build


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coq")
    _build.build(folder, _build.theories())
    return folder
