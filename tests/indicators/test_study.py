"""The study file's section, and the figures and report that follow from it."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from lifegap._analyses.indicators.published import comparison
from lifegap._analyses.indicators.report import section
from lifegap._analyses.indicators.run import indicator_tables
from lifegap._analyses.indicators.settings import IndicatorsSettings
from lifegap._errors import InputError
from lifegap._study.schema import Study
from lifegap._tables.build import merge
from lifegap._workflow.plan import make_plan
from support import DENMARK, plots, read_panels, refusal, report_data

MEN = read_panels(DENMARK)["male"]
pytestmark = pytest.mark.slow


def without_exposure(panel):
    exposure = panel.exposure.copy()
    exposure[0, 6, 40] = 0
    return replace(panel, exposure=exposure)


@pytest.fixture(scope="module")
def tables():
    """Three populations that end in different years; the last has a gap and a short backtest."""
    settings = IndicatorsSettings(
        trend="random_walk", jump_off="observed", backtest_horizons=(2, 4)
    )
    panels = [
        replace(MEN.between_years(1990, last), population=name).without_years(gap)
        for name, last, gap in [("A", 2010, []), ("B", 2011, []), ("C", 2012, [2009])]
    ]
    tables = merge(indicator_tables(panel, settings, seed=1) for panel in panels)
    return tables | {"indicator_published": comparison(tables)}


def test_denmark_suits_the_defaults():
    assert refusal(IndicatorsSettings(), [MEN]) is None


@pytest.mark.parametrize(
    ("panel", "keys", "words"),
    [
        (MEN.between_ages(50, 90), {}, "needs ages from 0 .* run from 50 to 90\\+"),
        (MEN.between_ages(0, 40), {}, "to at least 60"),
        (MEN, {"years": (1900, 1980)}, "needs 10 years to fit, and has 7"),
        (MEN, {"years": (1900, 1950)}, "and has 0"),
        (MEN, {"backtest_horizons": (5, 35)}, "indicators.backtest_horizons` to at most 34"),
        (MEN, {"long_backtest_from": 1974}, "indicators.long_backtest_horizons"),
        (without_exposure(MEN), {}, "male, 1980, age 40 .* exposure of 0"),
    ],
)
def test_unsuitable_data_are_refused_with_the_reason(panel, keys, words):
    assert re.search(words, refusal(IndicatorsSettings(**keys), [panel]))


def test_a_featured_population_that_is_not_analysed_is_refused_by_the_plan():
    def plan(**keys):
        study = Study(name="x", data="x.csv", analyses=["indicators"], indicators=keys)
        return make_plan(study, [replace(MEN, population=name) for name in ("Denmark", "Norway")])

    assert len(plan(featured=["Norway"]).series_of("indicators")) == 2
    with pytest.raises(InputError, match=r"indicators.featured: .* Did you mean `Norway`"):
        plan(featured=["Norwey"])
    with pytest.raises(InputError, match=r"add `Norway` to `indicators.populations`"):
        plan(featured=["Norway"], populations=["Denmark"])


def test_a_horizon_of_no_years_is_refused():
    with pytest.raises(ValidationError, match="shortest horizon is 1"):
        IndicatorsSettings(backtest_horizons=(0, 5))


def test_excluded_years_are_forecast_through_but_not_scored(tables):
    forecast = tables["indicator_forecast"].query("population == 'C'").set_index("year")
    assert forecast.loc[2009, "observed"].isna().all()
    assert np.isfinite(forecast["e"]).all()
    assert np.allclose(forecast.loc[2012, "e"], forecast.loc[2012, "observed"])
    assert set(tables["indicator_errors"].query("population == 'C'")["horizon"]) == {2, 4}


def test_too_few_horizons_rule_no_model_out(tables):
    assert (tables["indicator_rmse"]["preferred"] == 1).all()
    assert tables["notes"]["note"].str.contains("no model can be ruled out").sum() == 3


def test_every_panel_has_lines_though_the_populations_end_in_different_years(tables):
    drawn = plots("indicators", tables, {"featured": ["A", "C"]})
    assert "indicator_published" not in drawn
    assert len(drawn["indicator_gains_male_1"].figure.axes) == 3
    assert all(len(ax.lines) >= 5 for plot in drawn.values() for ax in plot.figure.axes)


def test_the_finding_for_one_population_quotes_its_tables(tables):
    own = {name: table[table["population"] == "C"] for name, table in tables.items()}
    made = section(report_data(own))
    (finding,) = made.findings
    gains = own["indicator_gains"].groupby("model")["gain"].sum()
    rmse = own["indicator_rmse"].set_index("model")["rmse"]
    assert finding.startswith("C: ")
    assert f"up to {gains.max() - gains.min():.1f} years more or less from 2013 to 2033" in finding
    assert f"between {gains.min():.1f} years (model {gains.idxmin()})" in text_of(made)
    assert f"from 2013 to 2033; {rmse.idxmin()} forecast past years best" in text_of(made)


def text_of(made):
    return " ".join(getattr(block, "text", "") for block in made.blocks)


def test_the_text_for_many_populations_sums_them_up(tables):
    means = tables["indicator_rmse"].groupby("model")["rmse"].mean()
    said = text_of(section(report_data(tables)))
    assert f"{means.idxmin()} for men (off by {means.min():.2f} years)" in said
