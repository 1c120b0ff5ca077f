"""Tables of the posterior: process parameters, age and period effects, and convergence."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import gaussian_kde

from lifegap._analyses.gravity.quantiles import quantiles
from lifegap._core.arrays import Floats
from lifegap._core.gravity.convergence import diagnose, has_converged
from lifegap._core.gravity.fit import CHAINS, Draws
from lifegap._core.panel import Panel
from lifegap._tables.build import records, tidy

_DENSITY_POINTS = 60


@dataclass(frozen=True, eq=False)
class Fit:
    """One model, fitted to the years of `panel`."""

    model: str
    panel: Panel
    draws: Draws

    @property
    def key(self) -> dict[str, str | int]:
        """The columns that tell fits apart."""
        first, last = self.panel.years[[0, -1]].tolist()
        return {"model": self.model, "first_year": first, "last_year": last}


def process_table(fit: Fit) -> pd.DataFrame:
    """The posterior of the parameters that drive κ."""
    parameters = fit.draws.process_parameters()
    values = np.column_stack(list(parameters.values()))
    return tidy(fit.panel, {"model": fit.model, "parameter": list(parameters)}, **_summary(values))


def density_table(fit: Fit) -> pd.DataFrame:
    """Kernel estimates of the process parameters' densities, over the central 99.8%."""
    tables = []
    for name, values in fit.draws.process_parameters().items():
        low, high = np.quantile(values, [0.001, 0.999])
        points = np.linspace(low, high, _DENSITY_POINTS)
        axes = {"model": fit.model, "parameter": name, "point": np.arange(_DENSITY_POINTS)}
        tables.append(tidy(fit.panel, axes, value=points, density=gaussian_kde(values)(points)))
    return pd.concat(tables)


def effect_tables(fit: Fit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The posterior of β0 by age, and that of κ1 and κ2 by year."""
    draws, groups = fit.draws, {**fit.key, "group": fit.panel.groups}
    periods = {**groups, "year": draws.years, "parameter": ["kappa1", "kappa2"]}
    return (
        tidy(fit.panel, {**groups, "age": fit.panel.ages}, **_summary(draws.beta)),
        tidy(fit.panel, periods, **_summary(draws.kappa)),
    )


def convergence_table(fit: Fit, summaries: list[pd.DataFrame]) -> pd.DataFrame:
    """One row, with the worst diagnostics among all the parameters in `summaries`."""
    every = pd.concat(summaries)
    row = {
        **fit.key,
        "draws": len(fit.draws.rho),
        "acceptance": np.mean(np.diff(fit.draws.rho.reshape(CHAINS, -1)) != 0),
        "rhat": every["rhat"].max(skipna=False),
        "ess": every["ess"].min(skipna=False),
        "converged": every["converged"].all(),
    }
    return records(fit.panel, list(row), [row.values()])


def _summary(values: Floats) -> dict[str, np.ndarray]:
    rhat, ess = diagnose(values, CHAINS)
    return {
        "mean": values.mean(axis=0),
        "sd": values.std(axis=0, ddof=1),
        **quantiles(values, (5, 50, 95)),
        "rhat": rhat,
        "ess": ess,
        "converged": has_converged(rhat, ess),
    }
