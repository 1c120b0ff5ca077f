"""A plain function in the backtest."""

from functools import partial

import numpy as np
import pytest

import lifegap
from support import gompertz_rates, panel_of

PANEL = panel_of(gompertz_rates(2, 16), 2e4, rng=np.random.default_rng(1))
TABLE = PANEL.to_frame()
backtest = partial(lifegap.backtest, paths=100, backtest_horizons=(3, 4))


def trend(deaths, exposure, years, ages, horizon, span=10):
    """The model `naive`, written apart from it."""
    recent = np.log(deaths / exposure)[:, -span:]
    slopes = np.array([np.polyfit(years[-span:], group, 1)[0] for group in recent])
    return np.exp(recent[:, -1:] + np.arange(1, horizon + 1)[:, None] * slopes[:, None])


@pytest.mark.parametrize("excluded", [[], [1997, 2004]])
def test_a_function_scores_as_the_same_model_within_the_package(excluded):
    ranking = backtest(TABLE, ["naive", trend], table="ranking", exclude_years=excluded)
    scores = ranking.set_index("model")
    for column in ("rmse", "bias", "gap_rmse"):
        assert scores.loc["trend", column] == pytest.approx(scores.loc["naive", column])
    assert sorted(scores["rank"]) == [1, 2]
    assert scores["coverage95"].isna().to_dict() == {"naive": False, "trend": True}


@pytest.mark.filterwarnings("ignore:Alert")
def test_its_steps_begin_after_the_last_year_that_was_no_shock():
    rates = gompertz_rates(2, 24)
    rates[:, 20] *= 1.4
    table = panel_of(rates, 1e6, rng=np.random.default_rng(1)).to_frame()
    seen = []

    def watched(deaths, exposure, years, ages, horizon):
        seen.append((years[-1], horizon))
        return trend(deaths, exposure, years, ages, horizon)

    errors = backtest(table, ["naive", watched], table="errors").set_index("model")
    assert seen == [(2009, 4), (2009, 4)] and set(errors["origin"]) == {2009, 2010}
    assert errors.loc["watched", "forecast"].tolist() == pytest.approx(
        errors.loc["naive", "forecast"].tolist()
    )


def test_it_sees_the_counts_up_to_the_origin_and_cannot_change_them():
    seen = []

    def vandal(deaths, exposure, years, ages, horizon):
        seen.append((deaths.copy(), years[-1] + horizon, ages.tolist()))
        deaths *= 2
        exposure *= 3
        return trend(deaths, exposure, years, ages, horizon)

    both = backtest(TABLE, [vandal, partial(trend, span=10)]).query("model == 'trend'")
    assert both["rmse"].tolist() == backtest(TABLE, trend)["rmse"].tolist()
    for count, (deaths, last, ages) in zip((12, 13), seen, strict=True):
        assert (deaths == PANEL.deaths[:, :count]).all()
        assert last == 2005 and ages == list(range(50, 91))


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda *known: {}["slope"], "it raised KeyError: 'slope'"),
        (lambda deaths: deaths, "it raised TypeError"),
        (lambda *known: trend(*known)[0], "it returned the shape (4, 41), not (2, 4, 41)"),
        (lambda *known: None, "no array of numbers"),
        (lambda *known: np.log(trend(*known)), "its rates are not all finite and at least 0"),
        (lambda *known: trend(*known) * np.nan, "its rates are not all finite"),
    ],
)
def test_a_failure_is_listed_and_the_others_are_ranked(function, cause):
    with pytest.warns(UserWarning, match="not ranked.*<lambda>"):
        failures = backtest(TABLE, [trend, function], table="failures")
        assert set(backtest(TABLE, [trend, function])["model"]) == {"trend"}
    assert failures["origin"].tolist() == [2001, 2002] and cause in failures["cause"][0]


def test_a_lone_failure_and_a_name_used_twice_are_errors():
    def naive(*known):
        raise ValueError("no luck")

    with pytest.raises(lifegap.FitError, match=r"naive: it raised .* luck"), pytest.warns():
        backtest(TABLE, naive)
    for models in (["naive", naive], [trend, partial(trend, span=5)]):
        with pytest.raises(lifegap.InputError, match="name"):
            backtest(TABLE, models)
