"""Every tool that runs a user's code guards it, loads it and reads it in the same way."""

import signal
import subprocess
import sys

import pytest
from support import cli, python

import minstorey

STUDY = ["--pi0", "0.5", "--effect", "3", "--repeats", "20"]
TOOLS = {
    "audit": lambda target: ["audit", target, "--method", "storey", "--budget", "10"],
    "certify": lambda target: ["certify", target, "--m", "3", "--n", "3"],
    "worst-case": lambda target: ["worst-case", target, "--m", "3", "--n", "3"],
    "plan": lambda target: ["plan", "--method", target, "--m", "3", "--n", "3", *STUDY],
}
STOREY = "(1 + sum(x >= 0.5 for x in p)) / (0.5 * len(p))"
PROGRAM = """
import sys
for line in sys.stdin:
    x = dict(field.split("=") for field in line.split())
    p = [float(each) for each in x["p"].split(",")]
    print(f"id={x['id']} answer={ANSWER}", flush=True)
"""
each_tool = pytest.mark.parametrize("tool", TOOLS)


def estimate(folder, *body):
    lines = ["import os, random, time", "def f(p):", *(f"    {line}" for line in body)]
    (folder / "code.py").write_text("\n".join([*lines, f"    return {STOREY}"]))
    return f"{folder / 'code.py'}:f"


def run(*arguments, **options):
    return python("-m", "minstorey", *arguments, **options)


def test_each_file_gets_its_own_sibling(tmp_path):
    verdicts = []
    for name, value in [("safe", 1), ("unsafe", 0.1)]:
        (tmp_path / name).mkdir()
        (tmp_path / name / "helper.py").write_text(f"VALUE = {value}")
        (tmp_path / name / "code.py").write_text("import helper\ndef f(p): return helper.VALUE")
        verdicts.append(minstorey.certify(f"{tmp_path / name / 'code.py'}:f", 3, 3).verdict)
    assert verdicts == ["controls", "fails"]


@pytest.mark.long(but=["certify"])
@each_tool
def test_code_that_ends_the_process_is_no_success(tool, tmp_path):
    done = run(*TOOLS[tool](estimate(tmp_path, "os._exit(0)")))
    assert done.status == (1 if tool == "audit" else 2) and "status 0" in done.out + done.err


@pytest.mark.long
@each_tool
def test_code_that_never_returns_is_stopped(tool, tmp_path):
    target = estimate(tmp_path, "while True:", "    try: time.sleep(9)", "    except: pass")
    done = run(*TOOLS[tool](target), "--timeout", "1")
    assert done.status in (1, 2) and "Traceback" not in done.err
    assert "no answer within" in done.out + done.err or "gave no line" in done.out


@pytest.mark.long
@each_tool
def test_a_bare_except_does_not_swallow_an_interrupt(tool, tmp_path):
    ready = tmp_path / "ready"
    body = ["try:", f"    open({str(ready)!r}, 'w').close(); time.sleep(50)", "except: pass"]
    arguments = TOOLS[tool](estimate(tmp_path, *body))
    with subprocess.Popen([sys.executable, "-m", "minstorey", *arguments]) as process:
        while not ready.exists():
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.1)
        process.send_signal(signal.SIGINT)
        assert process.wait() in (130, -signal.SIGINT)


@pytest.mark.long(but=["worst-case"])
@each_tool
def test_a_write_to_the_descriptor_does_not_spoil_json(tool, tmp_path):
    arguments = TOOLS[tool](estimate(tmp_path, "os.write(1, b'noise')"))
    done = run(*arguments, "--json")
    assert done.status == 0 and isinstance(done.json, dict)


def test_a_change_of_folder_does_not_move_the_plot(tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path)
    target = estimate(tmp_path, f"os.chdir({str(tmp_path / 'elsewhere')!r})")
    assert cli(*TOOLS["plan"](target), "--plot", "a.png").status == 0
    assert (tmp_path / "a.png").exists()


@pytest.mark.parametrize(
    "body",
    ["p = [x * random.random() for x in p]", "f.k = getattr(f, 'k', 0) + 1; p = p[f.k % 2 :]"],
    ids=["random", "state"],
)
@pytest.mark.long(but=["state"])
def test_code_that_is_random_or_keeps_state_gets_no_exact_answer(body, tmp_path):
    target = estimate(tmp_path, "f.seed = getattr(f, 'seed', 0) or random.seed(0) or 1", body)
    with pytest.raises(minstorey.InputError, match="random, or keeps state"):
        minstorey.worst_case(target, 3, 3)
    report = minstorey.certify(target, 3, 3)
    assert report.random and report.factor is None and report.ratio_bounds[1] is None


def program(folder, answer):
    (folder / "program.py").write_text(PROGRAM.replace("ANSWER", answer))
    return [sys.executable, str(folder / "program.py")]


def test_a_program_is_an_estimate_in_every_tool(tmp_path):
    words, function = program(tmp_path, STOREY), estimate(tmp_path)
    assert minstorey.certify(words, 3, 3).factor == minstorey.certify(function, 3, 3).factor
    assert minstorey.worst_case(words, 3, 3).ratio == minstorey.worst_case(function, 3, 3).ratio
    rows = minstorey.plan(3, 0.5, 3, 3, alpha=0.5, methods=[words, function], repeats=30).rows()
    assert rows[0]["found"] == rows[1]["found"] > 0
    assert cli("certify", "--command", " ".join(words), "--m", 3, "--n", 3).status == 0


def test_a_program_is_a_procedure_but_not_for_certify(tmp_path):
    words = program(tmp_path, "','.join(str(min(1, y * len(p))) for y in p)")
    assert minstorey.worst_case(words, 2, 3, "1/2", returns="adjusted").fdr == pytest.approx(0.4)
    (row,) = minstorey.plan(5, 0.5, 4, methods=[words], repeats=30, returns="adjusted").rows()
    assert row["control"] != "guaranteed" and row["found"] > 0.8
    with pytest.raises(minstorey.InputError, match="only an estimate"):
        minstorey.certify(lambda p, alpha: p <= alpha / len(p), 3)
