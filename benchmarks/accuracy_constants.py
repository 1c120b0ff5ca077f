"""How much the accuracy of the model `lifegap` owes to the choice of its constants.

    python benchmarks/accuracy_constants.py

Each constant is halved and doubled in turn, on the 30 main panels. Then each region and each decade
is left out: the best variant is picked on the other panels, and scored on those left out.
"""

from collections.abc import Iterator
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
from accuracy import RECOMMENDED, ModelOptions, Windows, fit_model, life_expectancy, windows_of

from lifegap._core.cohort_trend import dynamics

SHAPES = ["_AGE_SPECIFIC", "_COHORT_WIDTH", "_COHORT_MEMORY", "_USUAL_DRIFT", "_DRIFT_SD"]
PRIORS = {
    "COMMON": ["walk", "period", "cohort", "shock", "period_memory"],
    "OWN": ["period", "period_memory", "level_memory"],
}


def variants() -> Iterator[tuple[str, dict[str, object]]]:
    for factor in (0.5, 2):
        for name in SHAPES:
            yield f"{name} × {factor}", {name: factor * getattr(dynamics, name)}
        for name, fields in PRIORS.items():
            prior = getattr(dynamics, name)
            for field in fields:
                changed = replace(prior, **{field: factor * getattr(prior, field)})
                yield f"{name}.{field} × {factor}", {name: changed}


def rmse(windows: Windows, name: str) -> float:
    """The backtest's RMSE, without the cost of its bounds."""
    panel, by_window = windows.panel, []
    observed = life_expectancy(panel.rates, panel.ages, panel.sex)[..., 0]
    for origin, history in windows.histories.items():
        model = fit_model(name, history, ModelOptions(time_series="simple"))
        horizon = panel.years[-1] - origin
        forecast = life_expectancy(model.forecast(horizon), model.ages, panel.sex)[:, 1:, 0]
        by_window.append(np.sqrt(((forecast - observed[:, -horizon:]) ** 2).mean(axis=1)))
    return float(np.mean(by_window))


def main() -> None:
    panels = list(windows_of("main"))
    scores = {"as shipped": [rmse(windows, RECOMMENDED) for windows in panels]}
    for label, constants in variants():
        with patch.multiple(dynamics, **constants):
            scores[label] = [rmse(windows, RECOMMENDED) for windows in panels]
    table = pd.DataFrame(scores)
    print(table.mean().sort_values().round(3).to_string(), end="\n\n")

    lee_carter = pd.Series([rmse(windows, "lee_carter") for windows in panels])
    regions = pd.Series([windows.panel.population.partition("_")[0] for windows in panels])
    last_years = pd.Series([windows.panel.years[-1] for windows in panels])
    rows = {}
    for folds in (regions, (last_years // 10 * 10).map("ending in the {}s".format)):
        for fold in folds.unique():
            left_out = folds == fold
            picked = table[~left_out].mean().idxmin()
            candidates = (table["as shipped"], table[picked], lee_carter)
            rows[fold] = picked, *(column[left_out].mean() for column in candidates)
    columns = ["picked", "as shipped", "picked on the others", "lee_carter"]
    print(pd.DataFrame.from_dict(rows, orient="index", columns=columns).round(3).to_string())


if __name__ == "__main__":
    main()
