"""Who drives the change in national life expectancy.

The national rate is m(x) = Σ_g s(g, x) m(g, x), with s the groups' shares of the exposure. Then

    Δe = Σ_x w(x) Δm(x)                     (Arriaga, averaged over both directions)
    Δm(x) = Σ_g s̄ Δm(g, x) + Σ_g m̄ Δs(g, x)   (Kitagawa; a bar is the mean of both years)

Both hold exactly, so the parts add up with no remainder.
"""

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.lifetable import life_table


def split_change(rates: Floats, shares: Floats, ages: Ints, sex: str) -> tuple[Floats, float]:
    """Each group's part in the change of e at the first age, and the part of changing shares.

    `rates` and `shares` run over (group, start and end, age).
    """
    weights = _years_per_unit_of_rate((rates * shares).sum(axis=0), ages, sex)
    by_group = shares.mean(axis=1) * (rates[:, 1] - rates[:, 0])
    by_shares = rates.mean(axis=1) * (shares[:, 1] - shares[:, 0])
    return by_group @ weights, float(by_shares.sum(axis=0) @ weights)


def _years_per_unit_of_rate(nation: Floats, ages: Ints, sex: str) -> Floats:
    table = life_table(nation, ages, sex)
    lost = np.empty(nation.shape)
    lost[:, :-1] = (0.5 + table.e[::-1, 1:]) / (1 + nation[:, :-1] / 2).prod(axis=0)
    lost[:, -1] = 1 / nation[:, -1].prod()
    return -(table.survivors * lost).mean(axis=0)
