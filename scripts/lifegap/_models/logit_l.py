"""Model L of Bergeron-Boucher et al. (2019), for each group by itself.

    log((1 − l) / l) = α(x, g) + β(x, g) κ(t, g)

l is the share of those at the first age who survive age x. The open age takes part with its log
rate. The model lets survivors rise with age; unlike the paper's, this version prevents it.
"""

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.history import History
from lifegap._core.indicators import logit_l, rates_from_logit_l
from lifegap._models.logit_q import LogitProbabilities, LogitQ
from lifegap._models.options import ModelOptions
from lifegap._notes import Note

_FLOOR = 0.01  # as a share of the lowest observed rate of each group and age


class LogitSurvivors(LogitProbabilities):
    logits = staticmethod(logit_l)
    rates_from_logits = staticmethod(rates_from_logit_l)

    def __init__(self, history: History) -> None:
        super().__init__(history)
        self._floor = _FLOOR * history.extended.rates.min(axis=1, keepdims=True)

    def forecast_rates(self, values: Floats) -> Floats:
        rising = values.copy()
        rising[..., :-1] = np.maximum.accumulate(values[..., :-1], axis=-1)
        return np.maximum(super().forecast_rates(rising), self._floor)


class LogitL(LogitQ):
    label = "Logit l"
    scale_type = LogitSurvivors

    def __init__(self, history: History, options: ModelOptions) -> None:
        super().__init__(history, options)
        self.notes.append(
            Note(
                "Wherever survivors would rise with age they are held level, and no rate falls "
                f"below {_FLOOR:.0%} of the lowest that was observed at its age."
            )
        )
