"""One cause gives one alert, which stands beside the results that it bears on."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

import lifegap
from lifegap._cli.main import main
from lifegap._notes import NoteRow, Subject, alert, alerts_among
from support import gompertz_rates, panel_of

pytestmark = pytest.mark.filterwarnings("ignore:Alert")


def row(population="P", sex="male", topic="data", model="", evidence="", **subject):
    note = alert("cause", "It may mislead.", "Do this.", evidence, **subject)
    return NoteRow.of(population, sex, topic, [note], model)[0]


def test_one_cause_is_one_alert_that_lists_where_it_applies():
    rows = [row(groups=["1"], years=[2001]), row("Q", "female", groups=["a, b"], years=[2002])]
    (merged,) = alerts_among(rows, {"1": "poor"})
    assert str(merged) == (
        "It may mislead. This concerns P and Q; male and female; groups poor and a, b; 2001 and "
        "2002. Do this."
    )
    assert len(alerts_among([*rows, rows[0]._replace(cause="other")])) == 2


def test_evidence_stays_with_its_place_until_there_is_too_much():
    rows = [row(name, evidence=f"Found in {name}.") for name in "ABC"]
    assert "A; male. Found in A. This concerns B; male. Found in B." in str(*alerts_among(rows[:2]))
    many = str(*alerts_among(rows))
    assert "A, B and C" in many and "Found in B" not in many and "`notes` has every case" in many


@pytest.mark.parametrize(
    ("found", "bears"),
    [
        (row(), True),
        (row("", "", "reading"), True),
        (row("Q"), False),
        (row(sex="female"), False),
        (row(groups=["2", "3"]), True),
        (row(groups=["3"]), False),
        (row(years=[2000]), False),
        (row(topic="shocks"), True),
        (row(topic="lifegap", model="lifegap"), True),
        (row(topic="naive", model="naive"), False),
        (row(topic="pension", model="naive"), False),
        (row(topic="backtest", model="lifegap"), False),
        (row(topic="delay"), False),
    ],
)
def test_an_alert_bears_on_a_finding_of_its_own_subject(found, bears):
    subject = Subject(["male"], ["1", "2"], [2020], ["lifegap"])
    assert alerts_among([found])[0].bears_on("pension", "P", subject) == bears


def test_alerts_on_forecasts_do_not_bear_on_what_was_observed():
    for found in (row(topic="shocks"), row(topic="lifegap", model="lifegap")):
        assert not alerts_among([found])[0].bears_on("observed", "P", Subject())


def doubling(group):
    """Three groups, of which one has twice the people from 2000."""
    exposure = np.full((3, 16, 41), 2e4)
    exposure[group, 10:] *= 2
    return panel_of(gompertz_rates(3, 16), exposure, rng=np.random.default_rng(1)).to_frame()


@pytest.mark.slow
@pytest.mark.parametrize(("group", "is_an_end"), [(0, True), (1, False)])
def test_the_first_screen_has_the_alerts_of_the_answer_and_counts_the_rest(
    group, is_an_end, tmp_path, capsys
):
    doubling(group).to_csv(tmp_path / "counts.csv", index=False)
    keys = {"name": "s", "data": "counts.csv", "analyses": [], "figure_formats": ["png"]}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(keys))
    assert main(["run", str(tmp_path / "study.yaml"), "--directory", str(tmp_path)]) == 0
    page = (tmp_path / "reports/s.html").read_text()
    in_view = (
        page.partition("<header")[2].partition('class="more-alerts"')[0].partition("</header>")[0]
    )
    for shown in (capsys.readouterr().out, in_view, repr(lifegap.load(tmp_path / "results/s"))):
        assert ("The data break in 2000" in shown) == is_an_end
    assert ("1 alert concerns other results" in page) != is_an_end


@pytest.mark.slow
def test_pensions_get_the_alerts_of_their_forecast():
    rising = panel_of(gompertz_rates(1, improvement=-0.01), rng=np.random.default_rng(1))
    results = lifegap.analyse(
        rising.to_frame(),
        "pension",
        rules=["fixed"],
        models=["lee_carter"],
        forecast={"paths": 100},
    )
    assert "falling_forecast" in set(results["notes"]["cause"])
    assert "Alert: A forecast may be too low" in repr(results)


@pytest.mark.slow
@pytest.mark.parametrize("checked", ["study.yaml", "counts.csv"])
def test_check_gives_the_alerts_that_follow_from_the_data(checked, tmp_path, capsys):
    exposure = np.array([2e4, 2e4, 3])[:, None, None]
    islet = panel_of(gompertz_rates(3, 3), exposure, rng=np.random.default_rng(1))
    frame = pd.concat(replace(islet, sex=sex).to_frame() for sex in ("female", "male"))
    frame.to_csv(tmp_path / "counts.csv", index=False)
    (tmp_path / "study.yaml").write_text("{name: s, data: counts.csv}")
    assert main(["check", str(tmp_path / checked)]) == 0
    printed = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Alert")]
    alerts = lifegap.analyse(lifegap.read(tmp_path / "counts.csv"), "inequality").alerts
    assert printed == [f"Alert: {one}" for one in alerts] and "group G3" in printed[-1]


@pytest.mark.slow
def test_the_danish_municipalities_have_two_alerts_at_most(shared):
    offices = shared / "data/offices"
    regions = {"084": "Hovedstaden", "085": "Sjælland", "083": "Syddanmark"}
    regions |= {"082": "Midtjylland", "081": "Nordjylland"}
    panel = lifegap.read(
        offices / "dst_fod207_deaths.xlsx",
        exposures=offices / "dst_by2_population.xlsx",
        totals=[f"{code} Region {name}" for code, name in regions.items()],
    )
    alerts = lifegap.analyse(panel, "inequality").alerts
    assert 0 < len(alerts) <= 2 and all("Christiansø" in one for one in alerts)
