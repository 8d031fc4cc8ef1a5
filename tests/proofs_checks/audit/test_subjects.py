"""The ways in, and subjects that misbehave."""

import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import ROOT, cli, python

import minstorey

HEAD = f"""
import os, subprocess, sys, time
sys.path.insert(0, {str(ROOT / "tests")!r})
import numpy as np
import implementations
right = implementations.make("bh")
def subject(p, alpha):
"""
IN_PYTHON = {
    "raises": "return 1 / 0 if len(p) > 2 else right(p, alpha)",
    "hangs": "while True: pass",
    "exits": "sys.exit(3)",
    "wrong-length": "return right(p, alpha)[len(p) > 12 :]",
    "nan": "return p * np.nan if len(p) > 50 else right(p, alpha)",
    "wrong-type": "return 'yes' if len(p) > 50 else right(p, alpha)",
    "modifies-input": "answer = right(p, alpha); p.sort(); return answer",
    "noise": "print('id=1 answer=\\x1b[2J'); return right(p, alpha)",
}
UNCORRECTED = """
import sys
for line in sys.stdin:
    fields = dict(each.split("=") for each in line.split())
    flags = [str(int(float(x) < float(fields["alpha"]))) for x in fields["p"].split(",")]
    reply = {!r} if len(flags) == 3 else "answer=" + ",".join(flags)
    print("id=" + fields["id"], reply, flush=True)
"""


def written(tmp_path, body):
    path = tmp_path / "theirs.py"
    path.write_text(f"{HEAD}    {body}\n")
    return f"{path}:subject"


def running(pid):
    stat = Path(f"/proc/{pid}/stat")
    for _ in range(3000):
        try:
            if stat.read_text().rpartition(")")[2].split()[0] == "Z":
                return False
        except OSError:
            return False
        time.sleep(0.1)
    return True


@pytest.mark.parametrize("kind", IN_PYTHON)
@pytest.mark.long(but=["exits", "raises", "hangs"])
def test_a_function_misbehaves(kind, capsys):
    scope = {}
    exec(f"{HEAD}    {IN_PYTHON[kind]}", scope)
    report = minstorey.audit(scope["subject"], budget=20, timeout=0.3 if kind == "hangs" else 10)
    assert kind in [each.cause for each in report.findings]
    assert report.passed() == (kind == "noise")
    assert capsys.readouterr().out == ""
    if kind == "raises":
        assert len(report.findings[-1].input["p"]) == 3


def test_a_hang_outside_the_main_thread():
    over = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        report = pool.submit(minstorey.audit, lambda p, alpha: over.wait(), timeout=0.05).result()
    over.set()
    assert [each.cause for each in report.findings] == ["hangs"]


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("exits", "os._exit(0)"),
        ("exits", "os.abort()"),
        *((k, IN_PYTHON[k]) for k in ("hangs", "modifies-input", "noise")),
    ],
)
@pytest.mark.long
def test_a_hosted_function_misbehaves(tmp_path, kind, body, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = cli(
        "audit",
        written(tmp_path, body),
        "--json",
        "--budget",
        20,
        "--timeout",
        0.3 if kind == "hangs" else 10,
    )
    assert kind in [each["cause"] for each in run.json["findings"]]
    assert run.status == (kind != "noise")


@pytest.mark.parametrize(
    ("kind", "code"),
    [
        ("exits", "raise SystemExit('no licence')"),
        ("hangs", "import time; time.sleep(60)"),
        ("hangs", "while True: print('x' * 1000, end='')"),
        ("wrong-type", UNCORRECTED.format("answer=yes")),
        ("raises", UNCORRECTED.format("error=no")),
    ],
)
@pytest.mark.long(but=["exits-raise SystemExit('no licence')", "hangs-import time; time.sleep(60)"])
def test_a_program_misbehaves(kind, code):
    command = shlex.join([sys.executable, "-c", code])
    run = cli(
        "audit",
        "--command",
        command,
        "--json",
        "--budget",
        10,
        "--timeout",
        0.5 if kind == "hangs" else 10,
    )
    assert (
        run.status,
        run.json["verdict"],
        run.json["findings"][kind in ("wrong-type", "raises")]["cause"],
    ) == (
        1,
        "inconclusive" if kind == "hangs" else "wrong",  # It may only be slow to start.
        kind,
    )


def test_a_program_that_never_answers_gets_no_verdict():
    code = "import sys\nfor line in sys.stdin: print(line.split()[0], 'error=no', flush=True)"
    run = cli("audit", "--command", shlex.join([sys.executable, "-c", code]), "--budget", 10)
    assert run.status == 2 and "answered none" in run.err and "reported the error: no" in run.err


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("ending", [None, signal.SIGTERM, signal.SIGINT])
@pytest.mark.long(but=["None", "15"])
def test_no_process_is_left(tmp_path, ending):
    """Without a signal, the subject's process ends by itself, and leaves its child behind."""
    pids = tmp_path / "pids"
    body = (
        "child = subprocess.Popen(['sleep', '300']); "
        f"open({str(pids)!r}, 'w').write(f'{{os.getpid()}} {{child.pid}}'); "
        + ("time.sleep(300)" if ending else "os._exit(0)")
    )
    arguments = [
        "-m",
        "minstorey",
        "audit",
        written(tmp_path, body),
        "--timeout",
        "60",
    ]
    audit = subprocess.Popen(
        [sys.executable, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (pids.exists() and pids.read_text()):
        assert audit.poll() is None or pids.exists()
        time.sleep(0.1)
    if ending:
        audit.send_signal(ending)
    assert b"Traceback" not in audit.communicate(timeout=60)[1]
    assert audit.returncode == (128 + ending if ending else 1)
    assert not any(running(pid) for pid in pids.read_text().split())


def test_there_is_no_shell(tmp_path):
    marker = tmp_path / "marker"
    assert cli("audit", "--command", f"true; touch {marker}").status == 2
    assert not marker.exists()


@pytest.mark.parametrize(
    ("language", "program", "returns"),
    [("R", "Rscript", "adjusted"), ("js", "node", "rejected"), ("octave", "octave", "adjusted")],
)
def test_the_adapters(tmp_path, language, program, returns):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    path = tmp_path / f"adapter.{language.replace('octave', 'm')}"
    path.write_text(cli("audit", "--adapter", language).out)
    report = cli("audit", "--command", f"{program} {path}", "--returns", returns, "--json").json
    assert (report["verdict"], report["largest"] >= 5000) == ("rounding", True)
    again = subprocess.run(
        report["findings"][0]["snippet"], shell=True, capture_output=True, text=True
    )
    assert [float(x) for x in again.stdout.split("answer=")[1].replace(",", " ").split()] == report[
        "findings"
    ][0]["actual"]


@pytest.mark.parametrize("name", ["scipy", "statsmodels"])
@pytest.mark.long(but=["scipy"])
def test_libraries_miss_only_boundaries(name):
    run = cli("audit", name, "--json")
    assert run.status == 0
    assert {each["verdict"] for each in run.json["reports"]} == {"rounding"}
    assert python("-c", run.json["findings"][0]["snippet"]).status == 0


@pytest.mark.parametrize(
    "most",
    [
        pytest.param(["--max-size", 50], marks=pytest.mark.long, id="small"),
        pytest.param([], marks=pytest.mark.deep, id="any size"),
    ],
)
def test_our_own_engine_is_exact(most):
    run = cli("audit", "--strict", "--json", "--budget", 60, *most)
    assert (run.status, run.json["verdict"], len(run.json["reports"])) == (0, "exact", 30)


def test_reports_and_known_failures(tmp_path):
    target = written(
        tmp_path, "return implementations.make('bh', 'rejected', 'left-sorted')(p, alpha)"
    )
    known, junit, saved = (tmp_path / name for name in ("known.txt", "junit.xml", "report.json"))
    run = cli("audit", target, "--budget", 50, "--write-known", known, "--junit", junit, "--json")
    assert run.status == 1
    assert (
        ElementTree.parse(junit).find(".//testcase[@name='bh/rejected/left-sorted']/failure")
        is not None
    )
    assert ElementTree.parse(junit).find("testsuite").get("errors") == "0"
    assert python("-c", run.json["findings"][0]["snippet"]).status == 0
    saved.write_text(run.out)
    shown = cli("audit", "--show", saved)
    assert shown.status == 1
    assert all(words in shown.out for words in ("sorted order", "seed 0", "numpy", "does not show"))
    known.write_text(known.read_text() + "bh/rejected/nan -  # mended since\n")
    run = cli("audit", "--show", saved, "--known", known, "--json")
    assert (run.status, run.json["stale"]) == (0, ["bh/rejected/nan -"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing"], "is not a subject"),
        (["no_such_module:f"], "ModuleNotFoundError"),
        (["os:sep"], "is not a function"),
        (["--command", "no-such-program"], "cannot start"),
        (["scipy", "--command", "x"], "give one of"),
        (["os:getcwd", "--method", "holm"], "'holm' is unknown"),
        (["os:getcwd", "--returns", "q"], "does not fit bh"),
        (["scipy", "--param", "lam=0.5"], "does not take lam"),
        (["scipy", "--timeout", "0"], "timeout = 0"),
        (["--show", ROOT / "LICENSE"], "not a report"),
        (["scipy", "--known", ROOT / "LICENSE"], "line 1"),
    ],
)
def test_bad_usage(arguments, message):
    run = cli("audit", *arguments)
    assert (run.status, message in run.err) == (2, True), run.err
