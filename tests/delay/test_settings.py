"""What the `delay` section accepts and refuses."""

from typing import get_args

import pytest
from pydantic import ValidationError

from lifegap._analyses.delay.settings import DelaySettings, Name, Yearly
from lifegap._core.code_curve.curve import BOUNDS, CONSTANT, YEARLY
from lifegap._errors import InputError
from lifegap._study.schema import Study
from lifegap._workflow.plan import make_plan
from support import refusal


def scenario(**keys):
    return {"scenarios": [{"name": "expert", **keys}]}


def test_the_schema_and_the_analysis_agree_on_names():
    assert (get_args(Yearly), get_args(Name)) == (YEARLY, YEARLY + CONSTANT)
    assert DelaySettings(bounds=BOUNDS).bounds == BOUNDS


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (scenario(), "give the scenario a `fix`"),
        (scenario(fix={"g": 1.5}), "g must lie between 0.01 and 1"),
        (scenario(path={"A": {2030: 0}}), "A must lie between"),
        (scenario(path={"g": {2030: 0.5}}), "'A', 'a', 'M' or 'beta3'"),
        (scenario(fix={"M": 90}, yearly_change={"M": 0}), "set M in only one"),
        (scenario(name="baseline", fix={"M": 90}), "'baseline' is taken"),
        ({"bounds": {"M": [90, 70]}}, "lower bound of M first"),
    ],
)
def test_senseless_settings_are_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        DelaySettings(**keys)


def test_unsuitable_data_are_refused_with_the_reason(simulate):
    panel, usual = simulate(), DelaySettings()
    assert refusal(usual, [panel]) is None
    assert "from 0, and these start at 50" in refusal(usual, [panel.between_ages(50, 100)])
    assert "these end at 60" in refusal(usual, [panel.between_ages(0, 60)])
    assert "leaves fewer than 5" in refusal(usual, [panel.between_years(1980, 1985)])
    assert "backtest_horizon" in refusal(DelaySettings(backtest_horizon=26), [panel])


def test_a_path_must_lie_in_the_future_of_the_data_that_it_applies_to(simulate):
    path = {"M": {2009: 90}}
    assert "a value for 2009" in refusal(DelaySettings(**scenario(path=path)), [simulate()])
    assert refusal(DelaySettings(**scenario(path=path, sexes=["male"])), [simulate()]) is None


def test_a_job_gets_its_own_scenarios_intact():
    settings = DelaySettings(**scenario(path={"M": {2044: 95}}, populations=["JPN"]))
    assert settings.for_population("USA").scenarios == []
    assert DelaySettings(**settings.for_population("JPN").model_dump(mode="json")) == settings


def test_a_misspelt_population_of_a_scenario_is_refused_by_the_plan(simulate):
    keys = scenario(fix={"M": 90}, populations=["simulated", "simulatd"])
    study = Study(name="x", data="x.csv", analyses=["delay"], delay=keys)
    with pytest.raises(InputError, match=r"delay.scenarios: unknown population `simulatd`"):
        make_plan(study, [simulate()])
