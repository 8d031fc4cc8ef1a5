"""The cache of constants never gives a wrong value, and never a crash."""

import shutil
import subprocess
import sys
from fractions import Fraction as F

import pytest
from support import ROOT, python

import minstorey
from minstorey.fast.constants import cache, lookup


def ask(s=5):
    return minstorey.constant("c", s, "1/5", n=4)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MINSTOREY_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_stored_value_is_not_computed_again(folder, monkeypatch):
    first = ask()
    monkeypatch.setattr(lookup, "exact_constant", None)
    assert ask() == first


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: text[:40],
        lambda text: b"\xff\xfe\x00",
        lambda text: b"[1]",
        lambda text: b"[" * 100_000,
        lambda text: text.replace(b"0x4b7", b"0x4b6"),
        lambda text: text.replace(b'"exact"', b'"bound"'),
    ],
)
def test_damage_is_repaired(folder, damage):
    expected = ask()
    (path,) = folder.rglob("*.json")
    whole = path.read_bytes()
    assert damage(whole) != whole
    path.write_bytes(damage(whole))
    assert ask() == expected
    assert path.read_bytes() == whole


def test_another_questions_file_is_not_believed(folder):
    expected = ask()
    (path,) = folder.rglob("*.json")
    ask(3)
    (other,) = set(folder.rglob("*.json")) - {path}
    shutil.copy(other, path)
    assert ask() == expected


def test_a_file_of_the_first_release_is_found(folder):
    shutil.copytree(ROOT / "tests" / "stored" / "cache-v1", folder)
    (path,) = folder.rglob("*.json")
    key = "c s=5..5 epsilon=0x1/0x5 n=4 exact=True"
    before, found = path.read_bytes(), cache.load(key)
    cache.store(key, found)
    assert (found.value, path.read_bytes()) == (F(1207, 504), before)


def test_a_folder_that_cannot_be_written(folder):
    folder.write_text("a file is in the way, which stops even root")
    assert ask().value == F(1207, 504)


def test_it_can_be_switched_off(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MINSTOREY_CACHE", "off")
    assert ask().value == F(1207, 504)
    assert cache.folder() is None
    assert not list(tmp_path.iterdir())
    monkeypatch.delenv("MINSTOREY_CACHE")
    assert "minstorey" in cache.folder().parts


@pytest.mark.slow
@pytest.mark.long
def test_concurrent_processes_agree_with_an_uncached_run(folder):
    code = "import minstorey; print(minstorey.factor('d', 60, 0.4).value)"
    runs = [
        subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True)
        for _ in range(2)
    ]
    values = {run.communicate(timeout=200)[0] for run in runs}
    assert values == {
        python("-c", code, env={"MINSTOREY_CACHE": "off", "MINSTOREY_THREADS": "1"}).out
    }
    assert values == {f"{minstorey.factor('d', 60, 0.4).value}\n"}
    assert len([path for path in folder.rglob("*") if path.is_file()]) == 1
