"""The whole analysis on a small simulated panel: its tables, figures and report section."""

import json

import numpy as np
import pytest

from gravity.simulated import simulated_panel
from lifegap._analyses.gravity.report import section
from lifegap._analyses.gravity.run import analyse
from lifegap._analyses.gravity.settings import GravitySettings
from lifegap._report.blocks import Text
from support import plots, report_data

pytestmark = pytest.mark.slow
PANEL = simulated_panel(3, 12, 8, deaths=2000, psi=0.2, rho=0.4, nu=1.0).without_years([1988])
PLANS = {"staff": {"1": 1, "2": 1}}


def quickly(panel, **keys):
    """With chains that are too short to converge."""
    return analyse(panel, GravitySettings(**keys).model_copy(update={"draws": 20}), seed=1)


@pytest.fixture(scope="module")
def tables():
    return quickly(PANEL, horizon=15, plans=PLANS, windows=[(1985, 1993)])


def test_tables_are_complete_and_have_no_repeated_rows(tables):
    for name, table in tables.items():
        assert list(table.columns[:2]) == ["population", "sex"], name
        assert len(table) and table.notna().all(axis=None), name
        assert not table.select_dtypes(exclude="float").duplicated().any(), name
    names = tables["gravity_posterior"].groupby("model")["parameter"].agg(" ".join)
    assert names["M1"] == "mu1 mu2 psi rho nu v11 v12 v22"
    assert names["M2"] == "mu1 mu2 psi1 psi2 rho nu v11 v12 v22"


def test_an_excluded_year_has_no_residuals_but_wider_bounds(tables):
    assert 1988 not in tables["gravity_rates"]["year"].to_numpy()
    fan = tables["gravity_fans"].query("model == 'M1' and measure == 'rate' and group == '1'")
    width = (fan["q95"] / fan["q05"]).groupby(fan["year"]).max()
    assert width[1988] > max(width[1987], width[1989])


def test_residuals_are_pearsons_and_near_standard_normal(tables):
    rates = tables["gravity_rates"]
    expected = rates["fitted"] * PANEL.exposure.ravel()
    pearson = (PANEL.deaths.ravel() - expected) / np.sqrt(expected)
    assert rates["residual"].to_numpy() == pytest.approx(pearson.to_numpy())
    moments = tables["gravity_residuals"].set_index("group").loc["all"]
    assert abs(moments["mean"]) < 0.1
    assert 0.6 < moments["variance"] < 1.1


def test_the_papers_findings_hold_on_data_from_its_model(tables):
    verdicts = tables["gravity_checks"].set_index("check")["verdict"]
    findings = ["ordered_groups", "correlations_rise", "plans_above_groups", "full_above_partial"]
    assert set(verdicts[[*findings, "fc1"]]) == {"holds"}
    assert verdicts["out_of_sample"] != "fails"
    last = tables["gravity_fans"].query("model == 'M1' and measure == 'rate' and year == 2011")
    width = (last["q95"] / last["q05"]).groupby(last["uncertainty"]).mean()
    assert width["full"] > max(width["partial1"], width["partial2"])


def test_a_window_learns_nothing_from_later_years(tables):
    later = PANEL.without_years([])
    later.deaths[:, later.years > 1993] *= 2
    changed = quickly(later, horizon=1, plans={}, windows=[(1985, 1993)])
    before, after = (t["gravity_fans"].query("last_year == 1993") for t in (tables, changed))
    assert before["year"].max() == 1996
    assert before["q50"].tolist() == after["q50"].tolist()
    assert changed["gravity_checks"].set_index("check").loc["out_of_sample", "verdict"] == "fails"
    assert "covered 0% of the groups' life expectancies, so do not count on" in said(changed)


def test_figures_show_the_numbers_of_the_tables(tables):
    figures = {name: plot.figure for name, plot in plots("gravity", tables).items()}
    assert all(ax.has_data() for figure in figures.values() for ax in figure.axes)
    curve = tables["gravity_correlations"].query(
        "model == 'M1' and uncertainty == 'full' and prior == 'paper' and measure == 'rate' "
        "and group == 'staff' and other == 'all'"
    )
    lines = [line for ax in figures["gravity_correlations"].axes for line in ax.lines]
    assert curve["correlation"].tolist() in [line.get_ydata().tolist() for line in lines]


def test_a_fit_that_has_not_converged_gets_an_alert_and_a_caveat(tables):
    assert not tables["gravity_posterior"]["converged"].any()
    results = report_data(tables)
    assert "M1 for 1985 to 1996 has not converged" in str(results.alerts[0])
    (finding,) = section(results).findings
    hedge = tables["gravity_hedges"].query("measure == 'survivor' and group == 'staff'").iloc[-1]
    assert f"{hedge['variance_reduction']:.0%} for the staff plan" in finding
    assert "unconverged" in finding


def test_the_finding_says_which_size_of_plan_it_holds_for(tables):
    (endless,) = section(report_data(tables)).findings
    assert "That holds for an endless plan" in endless
    small = quickly(PANEL, horizon=15, plans=PLANS, windows=[], members=1000)
    assert (
        small["gravity_hedges"]["variance_reduction"]
        .lt(tables["gravity_hedges"]["variance_reduction"])
        .all()
    )
    (finding,) = section(report_data(small, {"gravity": {"members": 1000}})).findings
    assert "a plan of 1,000 members" in finding and "endless" not in finding


def said(tables):
    blocks = section(report_data(tables)).blocks
    return " ".join(block.text for block in blocks if isinstance(block, Text))


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ([False], "not tested for a change"),
        ([False, False, False], "Up to 1987, no change of trend stands out"),
        ([False, True, False], "changed around 1986,"),
        ([False, False, True], "changed around 1987 or later"),
    ],
)
def test_a_trend_is_dated_only_if_it_has_changed(tables, changed, words):
    starts = tables["gravity_start_years"][: len(changed)].assign(changed=changed)
    assert words in said(tables | {"gravity_start_years": starts})


def test_an_undecided_criterion_is_said_neither_to_hold_nor_to_fail(tables):
    checks = tables["gravity_checks"]
    unsure = (checks["check"] == "fc3") & (checks["horizon"] == 1)
    text = said(
        tables | {"gravity_checks": checks.assign(verdict=np.where(unsure, "undecided", "holds"))}
    )
    assert "FC3 is undecided in projected year 1." in text
    assert "fails" not in text
    assert "FC3 hold" not in text


def test_few_deaths_get_an_alert_with_the_size_of_the_bias(tables):
    assert not tables["notes"]["note"].str.contains("Death rates are too high").any()
    panel = simulated_panel(2, 8, 10, deaths=2, psi=0.5, rho=0.5, nu=1.0)
    sparse = quickly(panel, horizon=1, windows=[], covariance="national")
    fitted = sparse["gravity_rates"]["fitted"].to_numpy().reshape(panel.deaths.shape)
    excess = (fitted * panel.exposure).sum(axis=(1, 2)) / panel.deaths.sum(axis=(1, 2)) - 1
    alerts = " ".join(sparse["notes"].query("level == 'alert'")["note"])
    assert excess.min() > 0.2
    assert f"it fits {excess.max():.0%} more deaths" in alerts
    (groups,) = sparse["notes"].query("cause == 'gravity_few_deaths'")["groups"]
    assert json.loads(groups) == list(panel.groups)
