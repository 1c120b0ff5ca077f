"""Defaults that follow from the data, and settings that the data cannot bear."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from gravity.simulated import simulated_panel
from lifegap._analyses.gravity.design import choose_design
from lifegap._analyses.gravity.settings import GravitySettings
from support import refusal


def design_of(panel, **settings):
    return choose_design(panel, GravitySettings(**settings))


def test_default_plans_are_the_papers():
    deciles = design_of(simulated_panel(10, 6, 5)).plans
    assert np.flatnonzero(deciles["blue-collar"]).tolist() == [1, 2, 3]
    assert np.flatnonzero(deciles["white-collar"]).tolist() == [7, 8, 9]
    assert deciles["mixed"] * 36 == pytest.approx([0, 0, 1, 2, 3, 4, 5, 6, 7, 8])
    quintiles = design_of(simulated_panel(5, 6, 5)).plans
    assert quintiles["white-collar"] * 3 == pytest.approx([0, 0, 0, 1, 2])
    others = design_of(simulated_panel(8, 6, 5))
    assert not others.plans
    assert any("gravity.plans" in note for note in others.notes)


def test_ages_end_where_a_group_has_no_deaths():
    panel = simulated_panel(2, 6, 40)
    panel.deaths[1, :, 92 - 55] = 0
    design = design_of(panel)
    assert design.ages == range(55, 92)
    assert "fits 55 to 91" in design.notes[0]
    assert (design.rate_ages, design.expectancy_ages) == ((65, 75), (67, 73))


def test_a_single_age_has_the_rate_of_its_band():
    design = design_of(replace(simulated_panel(2, 6, 9), ages=np.arange(50, 95, 5), end_age=None))
    assert design.ages == range(55, 90)
    assert [design.position(age) for age in (55, 59, 60, 89)] == [0, 0, 1, 6]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ages": [90, 99]}, "widen gravity.ages"),
        ({"rate_ages": [40]}, "gravity.rate_ages has 40: choose among the fitted ages, 55 to 64"),
        ({"plans": {"staff": {7: 1}}}, "gravity.plans.staff has the group '7': choose among 1, 2"),
        ({"plans": {"all": {1: 1}}}, "rename the plan"),
        ({"windows": [[1980, 1992]]}, "from 1985 to 1992"),
        ({"windows": [[1990, 1992]]}, "widen [1990, 1992] in gravity.windows"),
    ],
)
def test_obstacles_name_the_key_and_the_remedy(settings, message):
    panels = [simulated_panel(2, 8, 10)]
    assert refusal(GravitySettings(), panels) is None
    assert message in refusal(GravitySettings(**settings), panels)


def test_unsuitable_data_and_empty_plans_are_refused():
    panel = simulated_panel(2, 8, 10)
    assert "only one" in refusal(GravitySettings(), [panel.total()])
    assert "needs 5 years" in refusal(GravitySettings(), [panel.between_years(1985, 1988)])
    with pytest.raises(ValidationError, match="weight above 0"):
        GravitySettings(plans={"staff": {1: 0}})
