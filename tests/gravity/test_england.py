"""England's deprivation deciles: real, clean data."""

import pytest

from lifegap._analyses.gravity.run import analyse
from lifegap._analyses.gravity.settings import GravitySettings
from support import read_panels


@pytest.mark.slow
def test_men_converge_without_an_alert_and_fail_the_test_out_of_sample(shared):
    panel = read_panels(shared / "data" / "groups" / "england_imd10.csv")["male"]
    tables = analyse(panel, GravitySettings(horizon=5), seed=1)
    assert set(tables["notes"]["level"]) == {"note"}
    assert tables["gravity_fits"]["rhat"].max() < 1.01
    assert tables["gravity_fits"].query("last_year < 2019")["first_year"].tolist() == [2001]
    verdicts = tables["gravity_checks"].set_index(["check", "horizon"])["verdict"]
    assert verdicts["out_of_sample", 5] == "fails"  # nothing before 2015 foretold the slowdown
    assert verdicts["fc3", 1] != "fails"
