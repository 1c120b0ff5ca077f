import numpy as np

from lifegap._analyses.forecast.trends import trend_tables
from lifegap._core.history import prepare_history
from support import gompertz_rates, panel_of


def test_more_groups_than_johansens_tables_hold_are_tested_one_by_one():
    panel = panel_of(gompertz_rates(13, 10), rng=np.random.default_rng(1))
    tables = trend_tables(prepare_history(panel))
    assert set(tables["cointegration"]["series"]) == {f"{g} and the rest" for g in panel.groups}
    assert "critical values for up to 12 trends" in tables["notes"]["note"].item()
