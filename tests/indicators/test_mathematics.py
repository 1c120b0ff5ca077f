"""Transforms, repairs, extrapolation and backtests, against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from lifegap._analyses.indicators.accuracy import backtest, ranking
from lifegap._analyses.indicators.changes import change_tables
from lifegap._analyses.indicators.design import MODELS, Method
from lifegap._analyses.indicators.observed import Observed, observe
from lifegap._analyses.indicators.projection import extrapolate, project
from lifegap._analyses.indicators.settings import IndicatorsSettings
from lifegap._analyses.indicators.windows import horizons_for
from lifegap._core.closure import select_ages
from lifegap._core.indicators import logit_l, logit_q, rates_from_logit_l, rates_from_logit_q
from lifegap._core.lifetable import life_expectancy, life_table, rates_from_deaths
from support import DENMARK, panel_of, read_panels

AGES = np.arange(111)
YEARS = np.arange(1990, 2020)
PAPER = IndicatorsSettings().backtest_method


def kannisto_rates():
    """(year, age) rates that follow Kannisto's law at every age, with falling odds."""
    odds = np.exp(-11 + 0.105 * (AGES + 0.5) - 0.015 * (YEARS - 1990)[:, None])
    return odds / (1 + odds)


def log_linear_rates(improvement):
    return kannisto_rates()[0] * (1 - improvement) ** (YEARS - 1990)[:, None]


def national_panel(rates, exposure=1e5, **options):
    return panel_of(rates[None], exposure, first_age=0, **options)


def changes_of(observed, **keys):
    return change_tables(national_panel(observed.rates), observed, IndicatorsSettings(**keys))


def danish_bands():
    """Danish men at ages 0, 1-4, 5-9, ..., 85+."""
    panel = read_panels(DENMARK)["male"].between_years(2001, 2012)
    starts = np.array([0, 1, *range(5, 90, 5)])
    deaths, exposure = (np.add.reduceat(x, starts, axis=-1) for x in (panel.deaths, panel.exposure))
    return replace(panel, ages=starts, deaths=deaths, exposure=exposure)


@given(arrays(float, 12, elements=st.floats(1e-5, 1)), st.sampled_from([0, 50]))
def test_logits_follow_their_definitions_and_lead_back_to_the_table(rates, first_age):
    ages = first_age + np.arange(12)
    table = life_table(rates, ages, "female")
    assert_allclose(1 / (1 + np.exp(-logit_q(table))), table.q[:-1])
    assert_allclose(1 / (1 + np.exp(logit_l(table))), table.survivors[1:])
    for transform, inverse in [(logit_q, rates_from_logit_q), (logit_l, rates_from_logit_l)]:
        back = inverse(transform(table), rates[-1], ages, "female")
        assert_allclose(back[1:], rates[1:])
        # Coale and Demeny's rule jumps at m(0) = 0.107, so two infant rates can share one q.
        assert_allclose(life_table(back, ages, "female").q, table.q)


@pytest.mark.parametrize(
    ("trend", "jump_off", "expected"),
    [
        ("linear", "fitted", [2.75, 5.55, 8.35]),
        ("linear", "observed", [2.2, 5, 7.8]),
        ("random_walk", "fitted", [3, 5, 7.5]),
    ],
)
def test_trends_run_in_calendar_time_across_a_gap(trend, jump_off, expected):
    # Least squares gives 2.75 + 1.4 (t − 2002), and the random walk has a drift of 1.25.
    years, values = np.array([2000, 2001, 2003, 2004]), np.array([[0.0], [1], [5], [5]])
    path = extrapolate(years, values, np.array([2002, 2004, 2006]), Method(trend, jump_off, 110))
    assert_allclose(path[:, 0], expected)


@given(arrays(float, (8, 5), elements=st.floats(-3, 3)), st.sampled_from(["linear", "random_walk"]))
def test_an_observed_jump_off_passes_through_the_last_year(values, trend):
    path = extrapolate(YEARS[:8], values, YEARS[7:10], Method(trend, "observed", 110))
    assert_allclose(path[0], values[-1], atol=1e-9)
    assert_allclose(path[2] - path[1], path[1] - path[0], atol=1e-9)


def test_model_d_continues_deaths_that_are_straight_in_clr():
    first = life_table(kannisto_rates()[0], AGES, "male").deaths
    deaths = first * np.exp(0.0006 * AGES * (YEARS - 1990)[:, None])
    rates = rates_from_deaths(deaths, 0.7, AGES, "male")
    forecast = project(Observed.of(rates[:20], YEARS[:20], "male"), YEARS[20:], PAPER)
    assert_allclose(forecast.rates[MODELS.index("D")], rates[20:], rtol=1e-8)


def test_rates_of_improvement_follow_the_papers_table_a1():
    improvement = np.linspace(0.03, 0.005, 111)
    observed = Observed.of(log_linear_rates(improvement), YEARS, "male")
    rho = changes_of(observed)["indicator_improvement"]
    assert rho["year"].unique().tolist() == [1995, 2005, 2015, 2025, 2035, 2045]
    by_model = rho.set_index(["model", "year", "age"]).sort_index()
    assert_allclose(by_model.loc["M", "rho_m"].unstack(), np.tile(improvement[:-1], (6, 1)))
    assert (np.diff(by_model.loc["Q", "rho_q"].unstack(), axis=0) > 0).all()


@pytest.mark.parametrize(
    ("horizon", "periods"),
    [(26, [(2020, 2030), (2030, 2040)]), (11, [(2020, 2030)]), (4, [(2020, 2023)])],
)
def test_gains_cover_the_decades_of_the_forecast(horizon, periods):
    rates = log_linear_rates(0.02)
    tables = changes_of(Observed.of(rates, YEARS, "male"), horizon=horizon)
    gains = tables["indicator_gains"].query("model == 'M'")
    assert list(zip(gains["start"], gains["end"], strict=True)) == periods
    ends = rates[0] * 0.98 ** (np.array(periods[0]) - 1990)[:, None]
    assert gains["gain"].iloc[0] == pytest.approx(np.ptp(life_expectancy(ends, AGES, "male")[:, 0]))
    assert tables["notes"].empty


def test_only_unusable_rates_are_repaired():
    rates = kannisto_rates()
    panel = national_panel(rates.copy())
    panel.deaths[0, 3, 5] = 0
    panel.deaths[0, 4, 109:] = panel.exposure[0, 4, 109:] = 0
    panel.deaths[0, 5, 108], panel.exposure[0, 5, 108] = 2e-9, 1e-9
    panel.deaths[0, 6, 107], panel.exposure[0, 6, 107] = 0, 1e-9
    panel.deaths[0, 7, 100] *= 1.5
    observed, notes = observe(panel, 110)
    repaired = observed[2019].rates
    assert repaired[3, 5] == pytest.approx(0.5 / 1e5)
    assert repaired[3].sum() == pytest.approx(panel.rates[0, 3].sum())
    assert_allclose(repaired[4:7], rates[4:7], rtol=1e-7)
    assert_allclose(repaired[7:], panel.rates[0, 7:])
    assert notes[0].startswith("Below age 80, 1 of 2,400 cells")
    assert notes[1].startswith("From age 80, 4 of 930 cells")


def test_a_year_without_deaths_at_old_ages_falls_back_on_ungrouping():
    panel = national_panel(kannisto_rates()[:6])
    panel.deaths[0, 0, 81:] = panel.exposure[0, 0, 81:] = 0
    observed, notes = observe(panel, 110)
    assert "pooled and ungrouped" in notes[0]
    assert "No exposure in 20 cells" in notes[1]
    assert all(np.isfinite(values).all() for values in observed[1995].indicators.values())


@pytest.mark.slow
def test_bands_are_ungrouped_and_keep_their_life_expectancy():
    panel = danish_bands()
    observed, notes = observe(panel, 110)
    expected = life_expectancy(select_ages(panel, (0, 85))[0].rates[0], panel.ages, "male")[:, :1]
    assert observed[2012].ages[-1] == 105
    # Smoothing the ungrouped tail over time may cost 0.005 years: see `History`.
    assert_allclose(observed[2012].indicators["E"], expected, atol=0.005 + 1e-9, rtol=0)
    assert any("bands were split" in note for note in notes)


@pytest.mark.slow
@pytest.mark.parametrize("panel", [danish_bands(), read_panels(DENMARK)["female"]])
def test_nothing_after_an_origin_reaches_its_tables(panel):
    changed = replace(panel, deaths=panel.deaths * np.where(panel.years > 2005, 0.7, 1)[:, None])
    first, second = (observe(data, 105, [2005])[0][2005] for data in (panel, changed))
    assert first.years[-1] == 2005
    assert_allclose(first.rates, second.rates, rtol=1e-9)


def test_backtest_errors_have_a_closed_form_after_a_shock():
    rates = log_linear_rates(0.02)
    rates[-1] *= np.exp(0.1)
    observed, _ = observe(national_panel(rates), 105, [2010, 2015])
    errors = backtest(observed, PAPER).set_index(["indicator", "model", "horizon"])["rmse"]
    e0 = life_expectancy(rates[-1, :106] * np.exp([[-0.1], [0]]), AGES[:106], "male")[:, 0]
    for horizon in (4, 9):
        assert errors["log_m", "M", horizon] == pytest.approx(0.1 / np.sqrt(horizon))
        assert errors["e0", "M", horizon] == pytest.approx(np.ptp(e0) / np.sqrt(horizon))


def test_rising_survivors_are_counted_and_not_scored():
    rates = log_linear_rates(0.02)
    rates[19, 1] = 1e-9  # the jump-off year leaves no room between the survivors at 1 and 2
    rates[:19, 1] *= np.linspace(30, 1, 19)
    observed, _ = observe(national_panel(rates), 105, [2009])
    errors = backtest(observed, PAPER).query("indicator == 'log_m'").set_index("model")
    assert errors["undefined"].gt(0).to_dict() == {"M": False, "Q": False, "L": True, "D": False}
    assert np.isfinite(errors["rmse"]).all()
    tables = changes_of(observed[2009], jump_off="observed")
    rho = tables["indicator_improvement"]
    assert set(rho.loc[rho["rho_m"].isna(), "model"]) == {"L"}
    assert "survivors rise" in tables["notes"]["note"].item()


def test_the_confidence_set_keeps_equals_and_drops_a_clear_loser():
    rng = np.random.default_rng(1)
    noise = rng.normal(0, 0.1, 21)
    losses = {"M": 2 + noise, "Q": 1 + noise, "L": 1.001 + rng.permutation(noise)}
    errors = pd.DataFrame(losses).reset_index(names="horizon")
    table = ranking(errors.melt("horizon", var_name="model", value_name="rmse"), rng)
    assert table.set_index("model")["preferred"].to_dict() == {"M": 0, "Q": 1, "L": 1}


@pytest.mark.parametrize(
    ("first", "last", "horizons"),
    [(1960, 2014, (5, 25)), (1900, 2014, (5, 25)), (1974, 2012, (5, 17)), (2010, 2019, (2, 4))],
)
def test_horizons_follow_from_the_years(first, last, horizons):
    assert horizons_for(np.arange(first, last + 1)) == horizons


def test_clr_errors_are_centred_along_the_ages_and_their_variant_along_the_years():
    first = life_table(kannisto_rates()[0], AGES, "male").deaths
    deaths = first * np.exp(0.0006 * AGES * (YEARS - 1990)[:, None])
    lasting_shift = 0.01 * np.sin(AGES)
    deaths[20:] *= np.exp(lasting_shift)
    whole = Observed.of(rates_from_deaths(deaths, 0.7, AGES, "male"), YEARS, "male")
    errors = backtest({2009: whole.until(2009), 2019: whole}, PAPER).query("model == 'D'")
    rmse = errors.set_index("indicator")["rmse"]
    assert rmse["clr_d"] == pytest.approx(lasting_shift.std())
    assert rmse["clr_d_over_years"] < 0.01 * rmse["clr_d"]
