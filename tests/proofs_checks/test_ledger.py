"""The whole ledger, and the page made from it."""

import re
import runpy

import pytest
from support import ROOT, cli, data_file

from minstorey import constant
from minstorey.proofs_checks import ledger

# Each theorem, proposition, corollary, lemma and labelled remark of the paper, and four identities.
LABELS = """th-gen corcontrolStorey corcontrolIStorey rmk:conformal+1 thcontrolMS thcontrolIMS
thcontrolIMSkappahat prop:Neps rateCD genthoptimal lem:pi0starsuperunif propsufficientcondsuperunif
coroptimalMS rem:RBsuboptimal lempi0starunif propsufficientunifANDconformal corgenunif
rem:RBandMSsuboptimal prop:Nepsproof prop:boundingCD lemoptim propi0hatindepinf propsufficientunif
propsufficientconformal propi0hatindepinfuniform propi0hatconformal lemmaSU thDKW
lem:changetildeconf lem:BR2009 lem:conformal lem:kappahat lem:kappahat2 equ:simplifyinfMS
equ:simplifyinfIMS equkappahatthebest equ:rightboundary"""


def test_every_statement_has_an_entry():
    listed = cli("verify", "--list", "--json").json["claims"]
    assert set(LABELS.split()) <= {each["label"] for each in listed}
    unclaimed = "Beyond the paper", "Discussion"  # The paper asserts none of these.
    for each, following in zip(listed, [*listed[1:], None], strict=True):
        assert each["statement"]
        if each["recorded"] == "refuted" and each["number"] not in unclaimed:
            # Its correction comes next.
            assert each["id"].endswith("-printed")
            assert following["recorded"] == "holds"


# At their full range these take longer than all other quick claims together.
ON_KAPPA_HAT = ["lem-C.6-i", "lem-C.6-ii", "lem-C.6-iii", "lem-C.6-iv", "lem-C.7", "ims-union"]
# Of the enumerated claims, `make test` runs the theorems of FDR control.
CONTROL = ["thm-3.1-i", "thm-3.1-ii", "cor-3.2", "cor-3.3", "thm-4.1", "thm-4.2", "thm-4.3"]
LONG_ONLY = set(ON_KAPPA_HAT) | {
    each.id
    for each in ledger.all_claims()
    if each.evidence in ("enumerated", "sampled") and not (each.needs_data or each.id in CONTROL)
}


@pytest.mark.xdist_group("ledger")
@pytest.mark.parametrize("left_out", [LONG_ONLY, set()], ids=["quick", "whole"])
@pytest.mark.long(but=["quick"])
def test_all_verdicts_are_as_recorded_and_the_page_is_current(left_out, monkeypatch):
    claims = [each for each in ledger.all_claims() if each.id not in left_out]
    monkeypatch.setattr(ledger, "select", lambda _: claims)
    run = cli("verify", "--json", "--jobs", 1)
    assert run.status == 0, [
        each for each in run.json["claims"] if each["verdict"] != each["recorded"]
    ]
    for each in run.json["claims"]:
        assert each["vacuous"] == (each["flips_under"] is None), each["id"]
        if each["checker"].endswith("conclusions.experiment"):
            assert each["reading"] != "refuted"
    generate = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    page = (ROOT / "docs" / "reference" / "ledger.md").read_text("utf-8")
    assert len(run.json["claims"]) == page.count("\n- **") - len(left_out)
    for each in run.json["claims"]:
        assert generate["entry"](each) in page, "run `make docs`"
    assert left_out or generate["claims_page"](run.json["claims"]) == page, "run `make docs`"


def test_the_lemmas_on_kappa_hat_for_two_pvalues():
    run = cli("verify", *ON_KAPPA_HAT, "--max-m", 2, "--json", "--jobs", 1)
    assert run.status == 0
    assert {each["id"]: each["verdict"] for each in run.json["claims"]} == dict.fromkeys(
        ON_KAPPA_HAT, "holds"
    )


@pytest.mark.long
def test_the_claims_about_cifar():
    files = [data_file(f"cifar10_test_set_{name}.npy") for name in ("pyx", "original_labels")]
    run = cli(
        "verify",
        "fig:simulation.cifar10",
        "--probabilities",
        files[0],
        "--labels",
        files[1],
        "--json",
        "--jobs",
        1,
    )
    assert (run.status, len(run.json["claims"]), run.json["skipped"]) == (0, 6, [])


@pytest.mark.deep
def test_the_printed_c_stays_apart_at_a_small_n():
    def both(n):
        exact = (constant(name, 1000, "1/2", n, exact=True) for name in ("c-printed", "c"))
        return [round(float(each.value), 3) for each in exact]

    assert (both(1), both(9)) == ([1, 2.013], [1.327, 1.341])


def test_ranges():
    assert max(map(sum, ledger.Scope().sizes())) == 10
    assert max(map(sum, ledger.Scope(deep=True).sizes())) == 14
    assert ledger.Scope(max_m=2, max_n=2).sizes() == [(1, 1), (2, 1), (1, 2), (2, 2)]
    assert (3, 12) in ledger.Scope(max_m=12, max_n=3).sizes()
    run = cli("verify", "thm-4.1", "--max-m", 2, "--max-n", 2, "--jobs", 1)
    assert run.status == 0
    assert "3116/21141" in run.out and "n <= 2, m <= 2" in run.out


def test_a_huge_range_is_announced(monkeypatch):
    monkeypatch.setattr(ledger, "verify", lambda *_: [])
    assert (
        f"{ledger.Scope(max_m=12, max_n=12).conformal_cases():,} cases"
        in cli("verify", "--max-m", 12, "--max-n", 12).err
    )


@pytest.mark.parametrize("arguments", [["thm-9"], ["--max-m", 0], ["--jobs", 0], ["--labels", "x"]])
def test_bad_usage(arguments):
    assert cli("verify", *arguments).status == 2


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("3.1", {"Theorem 3.1 (i)", "Theorem 3.1 (ii)", "Remark 3.1"}),
        ("theorem 3.1", {"Theorem 3.1 (i)", "Theorem 3.1 (ii)"}),
        ("Thm 3.1(ii)", {"Theorem 3.1 (ii)"}),
        ("3.3", {"Corollary 3.3", "Corollaries 3.2, 3.3"}),
        ("C.3", {"Lemma C.3 (i)", "Lemma C.3 (ii)"}),
    ],
)
def test_a_claim_is_found_by_its_number_in_the_paper(name, numbers):
    assert {each.number for each in ledger.select([name])} == numbers
    assert cli("verify", "--list", "3.9").status == 2


def test_the_list_uses_the_words_of_the_ledger():
    listed = {x["id"]: x["reading"] for x in cli("verify", "--list", "--json").json["claims"]}
    assert listed["cor-5.7"] == "vacuous in this range"
    assert listed["figure1-table-printed"] == "not reproduced"
    assert "not reproduced" in cli("verify", "--list", "figure1-table-printed").out
    page = (ROOT / "docs" / "reference" / "ledger.md").read_text("utf-8")
    on_the_page = {id: words for words, id in re.findall(r"^- \*\*(.*?)\*\*, `(.*?)`", page, re.M)}
    assert len(on_the_page) > 80 and on_the_page.items() <= listed.items()


@pytest.mark.long
def test_sizes_are_used_or_said_to_be_unused():
    (entry,) = cli("verify", "prop-A.1-c", "--max-m", 30, "--json").json["claims"]
    assert "30" in entry["range"] and entry["unused"] == ""
    run = cli("verify", "rem-3.1", "--max-m", 4, "--max-n", 3, "--jobs", 1)
    assert "not used: m = 4 and n = 3, in " in run.err


def test_a_figure_is_found_by_its_number():
    assert {each.label for each in ledger.select(["Figure 3"])} == {"fig:simulation.uniform"}
    assert all(ledger.select([f"fig{number}"]) for number in (1, 4, 5, 6, 7, 8, 9))
    assert "reproduce kappa" in cli("verify", "figure 2").err


@pytest.mark.long
def test_an_experiment_at_other_sizes():
    found = cli("reproduce", "a1", "--m", 30, "--n", 19, "--repeats", 5, "--jobs", 1, "--json").json
    assert (found["m"], found["n"], found["conclusions"]) == (30, 19, [])
    assert cli("reproduce", "constants", "--m", 30).status == 2
