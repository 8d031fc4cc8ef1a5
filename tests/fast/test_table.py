"""The shipped table of constants is believed only if it matches its digest."""

from types import SimpleNamespace

import pytest
from support import ROOT, cli

import minstorey
from minstorey.fast.constants import _table

TEXT = (ROOT / "fast" / "constants" / "defaults.tsv").read_text("utf-8")


@pytest.fixture
def installed(tmp_path, monkeypatch):
    monkeypatch.setattr(_table, "resources", SimpleNamespace(files=lambda _: tmp_path))
    _table.body.cache_clear()
    yield tmp_path / "defaults.tsv"
    _table.body.cache_clear()


def test_the_file_is_what_its_constants_give():
    keys = [line.partition("\t")[0] for line in TEXT.splitlines()[1:]]
    assert _table.text_of({key: _table.load(key) for key in keys}) == TEXT


@pytest.mark.parametrize(
    "damaged",
    [TEXT.replace("\t17/8\t", "\t11/8\t"), TEXT[:-50], TEXT.partition("\n")[2], "\xff", None],
    ids=["a digit", "cut short", "no digest", "not text", "missing"],
)
def test_a_damaged_table_is_refused(installed, damaged):
    if damaged is not None:
        installed.write_bytes(damaged.encode("latin-1"))
    with pytest.raises(minstorey.CheckError, match="install minstorey again"):
        minstorey.factor("c", 3, "1/5")
    run = cli("verify", "coq-4.1", "--jobs", 1)
    assert (run.status, "defaults.tsv" in run.err) == (1, True)


def test_windows_line_ends_are_no_damage(installed):
    installed.write_bytes(TEXT.replace("\n", "\r\n").encode())
    assert str(minstorey.factor("c", 3, "1/5").value) == "17/8"
