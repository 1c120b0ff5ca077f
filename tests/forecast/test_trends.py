import numpy as np
from numpy.testing import assert_allclose

from lifegap._analyses.forecast.trends import trend_tables
from lifegap._core.history import prepare_history
from support import gompertz_rates, panel_of


def test_more_groups_than_johansens_tables_hold_are_tested_one_by_one():
    panel = panel_of(gompertz_rates(13, 10), rng=np.random.default_rng(1))
    tables = trend_tables(prepare_history(panel))
    assert set(tables["cointegration"]["series"]) == {f"{g} and the rest" for g in panel.groups}
    assert "critical values for up to 12 trends" in tables["notes"]["note"].item()


def tables_of(courses, years=None):
    """The trends of groups whose log rates follow these (group, year) courses."""
    rates = gompertz_rates(len(courses), 1) * np.exp(courses)[..., None]
    return trend_tables(prepare_history(panel_of(rates, years=years)))


def test_groups_that_move_alike_are_joined_first_and_opposites_last():
    falling = np.linspace(0.1, -0.1, 12)
    courses = np.array([falling, -falling, falling + 0.02 * np.cos(np.arange(12) * 2)])
    tables = tables_of(courses)
    correlation = tables["trend_correlation"]["correlation"].to_numpy().reshape(3, 3)
    assert_allclose(correlation, np.corrcoef(courses), atol=0.02)
    clusters = tables["trend_clusters"]
    assert clusters[["node", "left", "right"]].values.tolist() == [[3, 0, 2], [4, 1, 3]]
    between = [correlation[0, 2], correlation[1, [0, 2]].mean()]
    assert_allclose(clusters["distance"], 1 - np.array(between))


def test_groups_on_one_random_walk_have_one_cointegrating_relation():
    rng = np.random.default_rng(1)
    courses = rng.normal(-0.01, 0.02, 60).cumsum() + rng.normal(0, 0.005, (2, 60))
    tests = tables_of(courses)["cointegration"]
    assert tests[["series", "null_rank", "rejected"]].values.tolist() == [
        ["all groups", 0, True],
        ["all groups", 1, False],
    ]
    assert_allclose(tests["critical95"], [15.49, 3.84], atol=0.01)  # MacKinnon et al. (1999)


def test_only_the_longest_run_of_years_is_tested_for_cointegration():
    courses = np.random.default_rng(1).normal(0, 0.02, (2, 14)).cumsum(axis=1)
    tables = tables_of(courses, years=[*range(1990, 1995), *range(1996, 2005)])
    assert tables["cointegration"].empty
    assert tables["notes"]["note"].item().startswith("9 years in a row are too few")
