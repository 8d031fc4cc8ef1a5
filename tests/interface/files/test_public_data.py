"""Public result files give their known results."""

import pytest
from support import cli, data_file


@pytest.mark.parametrize(
    ("name", "method", "m", "rejected"),
    [
        ("hedenfalk_p.csv", "bh", 3170, 94),
        ("hedenfalk_p.csv", "bky", 3170, 93),
        ("deseq2_airway.csv.gz", "bh", 16596, 4099),
        ("deseq2_airway.csv.gz", "bky", 16596, 4357),
        ("plink1_gwplotting.qassoc.gz", "bh", 9994, 0),
    ],
)
def test_real_tables(name, method, m, rejected):
    found = cli("fdr", data_file(name), "--method", method, "--json").json
    assert (found["m"], found["n_rejected"]) == (m, rejected)


@pytest.mark.parametrize(
    ("method", "constant", "pi0", "rejected"),
    [("ms", 1.043, 0.696, 158), ("ims", 1.18, 0.706, 157)],
)
def test_hedenfalk(method, constant, pi0, rejected):
    found = cli("fdr", data_file("hedenfalk_p.csv"), "--method", method, "--json").json
    assert found["constant"]["value"] == pytest.approx(constant, rel=0.01)
    assert found["pi0"] == pytest.approx(pi0, rel=0.01)
    assert abs(found["n_rejected"] - rejected) <= 2
