"""The figures and the report's section show the numbers of the tables."""

import numpy as np

from lifegap._analyses.delay.figures import draw
from lifegap._analyses.delay.report import section
from lifegap._report.blocks import Alert
from lifegap._report.data import ReportData


def section_of(tables, folder, scenarios=()):
    paths = {name: folder / f"{name}.csv" for name in tables}
    for name, path in paths.items():
        tables[name].to_csv(path, index=False)
    settings = {"delay": {"scenarios": [{"name": name} for name in scenarios]}}
    return section(ReportData(paths, {}, settings))


def alerts_of(built):
    return [block.text for block in built.blocks if isinstance(block, Alert)]


def test_the_figures_draw_the_tables_that_they_name(tables):
    plots = {plot.name: plot for plot in draw(tables)}
    assert len(plots) == 8
    assert all(name in tables for plot in plots.values() for name in plot.tables)
    for name, origin in (("delay_projection", 2009), ("delay_backtest", 1999)):
        rows = tables["delay_lifespan"].query("model == 'code' and measure == 'e0'")
        line = plots[name].figure.axes[0].lines[1]
        np.testing.assert_array_equal(line.get_ydata(), rows[rows["origin"] == origin]["value"])


def test_the_finding_quotes_the_projection(tables, tmp_path):
    built = section_of(tables, tmp_path, ["plateau"])
    row = tables["delay_lifespan"].query("model == 'code' and measure == 'e0' and year == 2019")
    assert f"CoDe projects {row['value'].item():.1f} for 2019" in built.findings[0]
    assert not alerts_of(built)


def test_a_failed_calibration_and_an_unused_scenario_raise_alerts(tables, tmp_path):
    calibration = tables["delay_calibration"]
    failed = calibration.assign(converged=calibration["calibration"] != "backtest")
    first, second = alerts_of(
        section_of(tables | {"delay_calibration": failed}, tmp_path, ["typo"])
    )
    assert "(backtest) did not converge" in first
    assert "'typo' applies to no population" in second
