"""What the `delay` section accepts and refuses."""

import json
from dataclasses import asdict
from typing import get_args

import pytest
from pydantic import ValidationError

from lifegap._analyses.delay.run import Options
from lifegap._analyses.delay.scenarios import Scenario
from lifegap._analyses.delay.settings import DelaySettings, Name, Yearly
from lifegap._core.code_curve.curve import BOUNDS, CONSTANT, YEARLY
from lifegap._errors import InputError
from lifegap._study.schema import Study
from lifegap._workflow.plan import make_plan


def scenario(**keys):
    return {"scenarios": [{"name": "expert", **keys}]}


def test_the_schema_and_the_analysis_agree_on_names_and_defaults():
    assert (get_args(Yearly), get_args(Name)) == (YEARLY, YEARLY + CONSTANT)
    assert DelaySettings(bounds=BOUNDS).bounds == BOUNDS
    defaults = DelaySettings().model_dump(exclude={"populations", "scenarios"})
    assert defaults.items() <= asdict(Options()).items()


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
    assert usual.obstacle([panel]) is None
    assert "from 0, and these start at 50" in usual.obstacle([panel.between_ages(50, 100)])
    assert "these end at 60" in usual.obstacle([panel.between_ages(0, 60)])
    assert "its 6 years leave fewer" in usual.obstacle([panel.between_years(1980, 1985)])
    assert "backtest_horizon" in DelaySettings(backtest_horizon=26).obstacle([panel])


def test_a_path_must_lie_in_the_future_of_the_data_that_it_applies_to(simulate):
    path = {"M": {2009: 90}}
    assert "a value for 2009" in DelaySettings(**scenario(path=path)).obstacle([simulate()])
    assert DelaySettings(**scenario(path=path, sexes=["male"])).obstacle([simulate()]) is None


def test_a_job_gets_its_own_scenarios_intact():
    settings = DelaySettings(**scenario(path={"M": {2044: 95}}, populations=["JPN"]))
    assert settings.options("USA", "male")["scenarios"] == []
    (keys,) = json.loads(json.dumps(settings.options("JPN", "male")))["scenarios"]
    assert Scenario.from_json(keys) == Scenario("expert", path={"M": {2044: 95}})


def test_a_misspelt_population_of_a_scenario_is_refused_by_the_plan(simulate):
    keys = scenario(fix={"M": 90}, populations=["simulated", "simulatd"])
    study = Study(name="x", data="x.csv", analyses=["delay"], delay=keys)
    with pytest.raises(InputError, match=r"delay.scenarios: unknown population `simulatd`"):
        make_plan(study, [simulate()])
