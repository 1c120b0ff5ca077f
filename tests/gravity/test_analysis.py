"""The whole analysis on a small simulated panel: its tables, figures and report section."""

import numpy as np
import pytest

from gravity.simulated import simulated_panel
from lifegap._analyses.gravity.design import choose_design
from lifegap._analyses.gravity.figures import draw
from lifegap._analyses.gravity.report import section
from lifegap._analyses.gravity.run import analyse
from lifegap._report.blocks import Alert, Text
from lifegap._report.data import ReportData

PANEL = simulated_panel(3, 12, 8, deaths=2000, psi=0.2, rho=0.4, nu=1.0).without_years([1988])
PLANS = {"staff": {"1": 1, "2": 1}}


@pytest.fixture(scope="module")
def tables():
    """The chains are too short to converge."""
    design = choose_design(PANEL, (55, 94), 15, plans=PLANS, windows=[(1985, 1993)])
    return analyse(design, seed=1, draws=20)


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
    holds = tables["gravity_checks"].groupby("check")["holds"].all()
    findings = ["ordered_groups", "correlations_rise", "plans_above_groups", "full_above_partial"]
    assert holds[[*findings, "fc1", "out_of_sample"]].all()
    last = tables["gravity_fans"].query("model == 'M1' and measure == 'rate' and year == 2011")
    width = (last["q95"] / last["q05"]).groupby(last["uncertainty"]).mean()
    assert width["full"] > max(width["partial1"], width["partial2"])


def test_a_window_learns_nothing_from_later_years(tables):
    later = PANEL.without_years([])
    later.deaths[:, later.years > 1993] *= 2
    design = choose_design(later, (55, 94), 1, plans={}, windows=[(1985, 1993)])
    changed = analyse(design, seed=1, draws=20)
    before, after = (t["gravity_fans"].query("last_year == 1993") for t in (tables, changed))
    assert before["year"].max() == 1996
    assert before["q50"].tolist() == after["q50"].tolist()
    assert not changed["gravity_checks"].set_index("check").loc["out_of_sample", "holds"]


def test_figures_show_the_numbers_of_the_tables(tables):
    plots = {plot.name: plot for plot in draw(tables)}
    assert len(plots) == 8
    assert all(ax.has_data() for plot in plots.values() for ax in plot.figure.axes)
    curve = tables["gravity_correlations"].query(
        "model == 'M1' and uncertainty == 'full' and prior == 'paper' and measure == 'rate' "
        "and group == 'staff' and other == 'all'"
    )
    drawn = [
        line.get_ydata().tolist() for line in plots["gravity_correlations"].figure.axes[0].lines
    ]
    assert curve["correlation"].tolist() in drawn


def test_a_fit_that_has_not_converged_says_so_first(tables, tmp_path):
    assert not tables["gravity_posterior"]["converged"].any()
    paths = {name: tmp_path / f"{name}.csv" for name in tables}
    for name, path in paths.items():
        tables[name].to_csv(path, index=False)
    report = section(ReportData(paths, {}, {}))
    assert isinstance(report.blocks[0], Alert)
    assert "M1 for 1985 to 1996 has not converged" in report.blocks[0].text
    hedge = tables["gravity_hedges"].query("measure == 'survivor' and group == 'staff'").iloc[-1]
    assert f"{hedge['variance_reduction']:.0%} for the staff plan" in report.findings[0]
    assert "unconverged" in report.findings[0]

    tables["gravity_fits"].assign(converged=True).to_csv(paths["gravity_fits"], index=False)
    assert not any(isinstance(block, Alert) for block in section(ReportData(paths, {}, {})).blocks)


@pytest.mark.parametrize(
    ("chosen", "words"),
    [
        ([True], "too few years for Booth's"),
        ([False, False, True], "chooses 1987, the latest start"),
        ([False, True, False], "trend dates from 1986"),
    ],
)
def test_a_trend_is_dated_only_if_a_later_start_was_possible(tables, tmp_path, chosen, words):
    starts = tables["gravity_start_years"][: len(chosen)].assign(chosen=chosen)
    paths = {name: tmp_path / f"{name}.csv" for name in tables}
    for name, table in (tables | {"gravity_start_years": starts}).items():
        table.to_csv(paths[name], index=False)
    blocks = section(ReportData(paths, {}, {})).blocks
    assert any(words in block.text for block in blocks if isinstance(block, Text))
