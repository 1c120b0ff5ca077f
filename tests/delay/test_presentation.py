"""The figures and the report's section show the numbers of the tables."""

import pytest

from lifegap._analyses.delay.report import section
from support import plots, report_data

pytestmark = pytest.mark.slow


def test_the_figures_draw_the_tables_that_they_name(tables):
    drawn = plots("delay", tables)
    assert all(name in tables for plot in drawn.values() for name in plot.tables)
    rows = tables["delay_lifespan"].query("model == 'code' and measure == 'e0'")
    for name, origin in (("delay_projection", 2009), ("delay_backtest", 1999)):
        lines = [list(line.get_ydata()) for ax in drawn[name].figure.axes for line in ax.lines]
        assert rows.loc[rows["origin"] == origin, "value"].tolist() in lines


def test_the_finding_quotes_the_projection(tables):
    (finding,) = section(report_data(tables)).findings
    row = tables["delay_lifespan"].query("model == 'code' and measure == 'e0' and year == 2019")
    assert f"to 2019, the trends give {row['value'].item():.1f} years" in finding
