"""Real data against the paper's tables. benchmarks/indicators.py covers all 18 countries."""

from dataclasses import replace

import pandas as pd
import pytest

from lifegap._analyses.indicators.design import Method
from lifegap._analyses.indicators.published import (
    agreement,
    comparison,
    differences,
    paper_table,
    printed,
)
from lifegap._analyses.indicators.run import indicator_tables
from lifegap._analyses.indicators.settings import IndicatorsSettings
from lifegap._tables.build import MEAN, merge

pytestmark = pytest.mark.slow
PAPER = IndicatorsSettings(years=(1960, 2014), long_backtest_from=1900)


@pytest.fixture(scope="module")
def tables(hmd):
    panels = [hmd("DNK")["female"], hmd("DNK")["male"], hmd("JPN")["female"]]
    return merge(indicator_tables(panel, PAPER, seed=1) for panel in panels)


def test_denmark_and_japan_match_tables_1_2_and_a3(tables):
    gaps = differences(comparison(tables))
    assert gaps["figures"].groupby("table").sum().tolist() == [30, 15, 10]
    assert gaps["median"].max() <= 0.01
    assert gaps["largest"].max() <= 0.08


def test_the_best_model_is_the_published_one(tables):
    agreed = agreement(comparison(tables))
    assert agreed["populations"].tolist() == agreed["same_best"].tolist() == [3, 2]
    assert agreed.loc["Table 2", "same_set"] == 3


def test_a_country_whose_data_begin_too_late_gets_a_note_for_the_long_backtest(tables):
    assert set(tables["indicator_long_rmse"]["population"]) == {"DNK"}
    notes = tables["notes"].query("population == 'JPN'")["note"]
    assert "No long backtest: the data begin in 1947, after 1900." in notes.tolist()


def test_means_are_compared_only_with_all_the_countries(tables):
    assert MEAN not in comparison(tables)["population"].tolist()
    countries = printed().query("table == 'Table 2' and population != @MEAN")["population"].unique()
    danish = {
        name: rows.query("population == 'DNK' and sex == 'male'") for name, rows in tables.items()
    }
    everywhere = {
        name: pd.concat(rows.assign(population=country) for country in countries)
        for name, rows in danish.items()
    }
    table3 = comparison(everywhere).query("table == 'Table 3' and model == 'L'")
    ours = table3.set_index(["measure", "indicator"])["ours"]
    own = danish["indicator_scale_rmse"].set_index(["indicator", "model"]).loc["log_m", "L"]
    assert ours["rmse", "log_m"] == pytest.approx(own["rmse"])
    assert ours["n_preferred", "log_m"] == 18 * own["preferred"]


def test_other_data_or_settings_are_not_set_beside_the_paper(hmd):
    panel, method = hmd("DNK")["male"].between_years(1960, 2014), PAPER.backtest_method
    assert paper_table(panel, method, (5, 25)) == "Table 2"
    assert paper_table(panel, method, (5, 24)) is None
    assert paper_table(panel, Method("random_walk", "observed", 105), (5, 25)) is None
    for other in (
        replace(panel, population="Denmark"),
        panel.without_years([1980]),
        panel.between_years(1960, 2013),
        panel.between_ages(0, 100),
    ):
        assert paper_table(other, method, (5, 25)) is None
