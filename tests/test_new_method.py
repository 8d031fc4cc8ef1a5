"""A method that is added as architecture.md says runs in every tool.

The one added here is the minimally adaptive BH of Solari and Goeman (2017): if BH rejects anything,
BH is run again with m − 1 in place of m. It is not shipped.
"""

import json

import pytest
from support import installed_copy, python

ENGINE = """
def mabh(p, alpha):
    first = bh(p, alpha)
    if first.n_rejected == 0 or first.m == 1:
        return first
    return oracle(p, alpha, Fraction(first.m - 1, first.m))


def decide("""
FIVE_PLACES = {
    "reference/procedures.py": ("\ndef decide(", ENGINE),
    "fast/procedures.py": ("\ndef decide(", ENGINE),
    "reference/methods.py": (
        "    for method in [\n",
        """    for method in [
        Method("mabh", "minimally adaptive BH", parameters._none, _SUPER_UNIFORM, "Solari 2017"),
""",
    ),
    "proofs_checks/_exact/check/procedures.py": (
        '        case "by":',
        """        case "mabh":
            adapts = family.m > 1 and family.step_up(alpha, ONE, ONE) > 0
            pi0 = Fraction(family.m - adapts, family.m)
        case "by":""",
    ),
    "proofs_checks/audit/_model/estimates.py": (
        '        case "storey":',
        """        case "mabh":
            line = given["alpha"] * (1 + tolerance) * np.arange(1, p.size + 1) / p.size
            pi0 = 1 - (p.size > 1 and np.any(p <= line)) / p.size
        case "storey":""",
    ),
}
USES = """
import json
import numpy as np
import minstorey

def bh(p, alpha):
    ordered = np.sort(p)
    return p <= max([-1, *ordered[ordered <= alpha * np.arange(1, len(p) + 1) / len(p)]])

def mabh(p, alpha):
    first = bh(p, alpha)
    return bh(p, alpha * len(p) / (len(p) - 1)) if len(p) > 1 and first.any() else first

def exact_mabh(p, alpha):
    def step_up(m):
        k = max((k for k, x in enumerate(sorted(p), 1) if x * m <= alpha * k), default=0)
        return [k > 0 and x * m <= alpha * k for x in p]
    return step_up(len(p) - any(step_up(len(p))))

p = [0.001, 0.03, 0.6, 0.9]
rows = minstorey.fdr(np.tile(p, (100, 1)), 0.05, "mabh", axis=1).check()
study = minstorey.plan(4, 0.5, 2, methods=["bh", "mabh", mabh], repeats=300)
options = {"budget": 40, "max_size": 100}
print(json.dumps({
    "fdr": [minstorey.fdr(p, 0.05, x).check().n_rejected for x in ("bh", "mabh")],
    "rows": sorted(set(rows.n_rejected.tolist())),
    "plan": [row["found"] for row in study.rows()],
    "worst": [str(minstorey.worst_case(x, 3, 4).ratio) for x in ("mabh", exact_mabh)],
    "audit": [minstorey.audit(x, "mabh", **options).verdict for x in (mabh, bh)],
}))
"""


@pytest.mark.slow
def test_a_method_in_five_places_runs_in_every_tool(tmp_path):
    home = installed_copy(tmp_path)
    for name, (old, new) in FIVE_PLACES.items():
        text = (home / name).read_text("utf-8")
        assert text.count(old) == 1
        (home / name).write_text(text.replace(old, new), "utf-8")
    run = python("-c", USES, cwd=tmp_path)
    assert run.status == 0, run.err
    found = json.loads(run.out)
    assert (found["fdr"], found["rows"]) == ([1, 2], [2])
    plain, added, by_hand = found["plan"]
    assert plain < added == by_hand
    assert found["worst"][0] == found["worst"][1]
    assert found["audit"][0] in ("exact", "rounding") and found["audit"][1] == "wrong"
