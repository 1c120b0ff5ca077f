import re

import numpy as np
import pytest

import lifegap
from lifegap._analyses.forecast.fitting import fit_model
from lifegap._analyses.reforms import run
from lifegap._analyses.reforms.settings import ReformsSettings
from lifegap._errors import FitError, InputError
from lifegap._settings.faults import validated
from lifegap._study.schema import Study
from lifegap._workflow.plan import make_plan
from reforms.cases import compare
from support import gompertz_rates, panel_of


def plan(options, groups=3, **keys):
    panels = [panel_of(gompertz_rates(groups), sex=sex) for sex in ("female", "male")]
    keys = {"pension": {"rules": ["uk"]}, "reforms": {"options": options}} | keys
    return make_plan(validated(Study, {"name": "x", "data": "x.csv", **keys}, "x.yaml"), panels)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"groups": {"poor": {"shift": -1}}}, "unknown group `poor`. Choose from: G1, G2, G3."),
        ({"groups": {1: {"shift": -1}}}, "The data's labels are G1, G2 and G3."),
        ({"groups": {1: {"take_up": 50}}}, "groups.1.take_up: give a share from 0 to 1"),
        ({"groups": {"G1": {"take_up": -0.1}}}, "give a share from 0 to 1"),
        ({"groups": {"G1": {"shfit": 1}}}, "Did you mean `shift`?"),
        ({"groups": {"G1": {"benefit": -1}}}, "greater than or equal to 0"),
        ({"groups": {"G1": {"shift": -20}}}, "for group G1, outside the ages 50 to 90"),
        ({"shift": 25}, "a pension age of 93, outside the ages 50 to 90"),
        ({"age": 95}, "Choose a smaller `shift` or another age"),
        ({"balance": "tax"}, "'age' or 'benefit'"),
        ({"name": "uk", "age": 66}, "has the law's name, but other ages"),
        ({"births": {1970: 68}}, "no age for those born before 1970"),
        ({"female": {"age": 60}}, "no pension age to start from for the sex `male`"),
    ],
)
def test_a_faulty_option_is_refused_before_any_job(option, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan([{"name": "x"} | option])


def test_other_refusals():
    with pytest.raises(InputError, match="two options are named `freeze`"):
        plan(["freeze", "freeze"])
    with pytest.raises(InputError, match="needs several groups"):
        plan(["graded"], groups=1)
    with pytest.raises(InputError, match="Did you mean `year_later`"):
        plan(["a_year_later"])


def test_a_shift_is_checked_only_for_the_birth_years_that_it_touches():
    assert "reforms" in plan([{"name": "x", "shift": -17, "from_birth_year": 1970}]).analyses()


def test_a_standard_option_that_does_not_apply_is_left_out_with_a_note():
    found = compare([], {"male": [0.05]})
    assert found["reform_options"]["reform"].tolist() == ["freeze", "year_later"]
    assert found["notes"]["note"].str.contains("left out: the option `graded` needs").any()
    assert "reform_fairness" not in found


def test_an_option_that_begins_after_the_last_birth_year_gets_an_alert():
    notes = compare([{"name": "x", "shift": 1, "from_birth_year": 2000}])["notes"]
    assert "reform_too_late" in set(notes["cause"])


def test_a_job_gets_the_options_as_they_were_written():
    options = ["uk", "graded", {"name": "a", "shift": 1}, {"name": "b", "link": None}]
    written = ReformsSettings(options=options)
    given = ReformsSettings.model_validate(written.without("populations").model_dump(mode="json"))
    assert given.model_dump() == written.model_dump()
    assert ["link" in one.model_fields_set for one in given.options[2:]] == [False, True]


def test_if_the_leading_model_fails_the_next_is_used_with_an_alert(monkeypatch):
    def fit(name, *others):
        if name == "lifegap":
            raise FitError("made up")
        return fit_model(name, *others)

    monkeypatch.setattr(run, "fit_model", fit)
    pension = {"rules": ["fixed"], "models": ["naive", "lifegap"]}
    with pytest.warns(UserWarning, match="A model failed"):
        found = lifegap.analyse(
            panel_of(gompertz_rates(2)).to_frame(),
            "reforms",
            pension=pension,
            forecast={"paths": 100},
        )
    assert set(found["reform_options"]["model"]) == {"naive"}


@pytest.mark.filterwarnings("ignore:Alert")
def test_data_that_end_in_a_shock_count_their_pensioners_in_the_last_ordinary_year():
    rates, growing = gompertz_rates(1), 1e6 * 1.02 ** np.arange(24)[:, None]
    rates[:, -1] *= 1.3
    panel = panel_of(rates, growing, rng=np.random.default_rng(1))
    keys = {"pension": {"rules": ["fixed"], "models": ["naive"]}, "forecast": {"paths": 100}}
    first = lifegap.analyse(panel.to_frame(), "reforms", **keys)["reform_spending"].iloc[0]
    assert first["year"] == 2012
    assert first["law"] == pytest.approx(panel.exposure[0, -2, 15:].sum())
