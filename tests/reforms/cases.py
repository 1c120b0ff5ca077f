"""Reforms under constant forces of mortality, where every result has a closed form."""

import numpy as np

from lifegap._analyses.pension.settings import PensionSettings
from lifegap._analyses.reforms.options import choose_options
from lifegap._analyses.reforms.run import reform_tables
from lifegap._analyses.reforms.settings import ReformsSettings
from pension.cases import Scaled, constant_force

FORCES = {"female": np.array([0.05, 0.035, 0.03]), "male": np.array([0.07, 0.05, 0.04])}
SIZES = np.array([2e4, 5e4, 3e4])  # at 50
EARLY = {"G1": {"shift": -3}}


class Steady(Scaled):
    """Its paths differ below 80 alone, so that the closing of the tables does not bend them."""

    name = "naive"  # reports look a model's label up by its name

    def simulate(self, horizon, paths, rng):
        scaled = super().simulate(horizon, paths, rng)
        return np.where(self.ages < 80, scaled, self.forecast(horizon))


def compare(options, forces=FORCES, factors=(1,), young=None, **pension):
    """The tables for stationary populations of 1990 to 2013, under a law of 67 unless given."""
    histories = []
    for sex, own in forces.items():
        alive = SIZES[: len(own), None] * np.exp(-np.outer(own, np.arange(41) + 0.5))
        alive[:, -1] *= np.exp(np.array(own) / 2) / own
        histories.append(constant_force(own, sex, alive[:, None]))
    panels = {history.sex: history.panel for history in histories}
    keys = PensionSettings(**{"rules": [{"fixed": 67}]} | pension)
    agenda = choose_options(list(panels.values()), ReformsSettings(options=options), keys, 20)
    models = [Steady(history, factors) for history in histories]
    return reform_tables(models, young or panels, agenda, 40)


def value(force, age, interest=0.02):
    """What 1 a year from this age is worth at 50."""
    force = force + np.log1p(interest)
    return np.exp(-force * (age - 50)) / force


def cost(ages, interest=0.02):
    return sum(SIZES @ value(force, np.array(ages), interest) for force in FORCES.values())
