"""How fast each model lets mortality change: equations 3, 4 and 10 of the paper."""

import numpy as np
import pandas as pd

from lifegap._analyses.indicators.design import AGE_MODELS, MODELS, Design
from lifegap._analyses.indicators.observed import Observed
from lifegap._analyses.indicators.projection import Projection, project
from lifegap._core.arrays import Floats, Ints
from lifegap._notes import Note
from lifegap._tables.build import Tables

_DECADE = 10


def change_tables(observed: Observed, design: Design) -> tuple[Tables, list[Note]]:
    """Life expectancy, its gains and the rates of improvement, fitted and forecast; and notes."""
    last_year = int(observed.years[-1])
    years = np.arange(observed.years[0], last_year + design.horizon + 1)
    # One year more, since the change in a year is the step to the next.
    projection = project(observed, np.append(years, years[-1] + 1), design.forecast_method)
    forecast = _life_expectancy(projection, years, observed)
    tables = {
        "indicator_forecast": forecast,
        "indicator_gains": _gains(forecast, last_year + 1, int(years[-1])),
        "indicator_improvement": _improvement(projection, years, design.improvement_every),
    }
    notes = []
    if negative := int((projection.rates[:, :-1] < 0).sum()):
        notes.append(
            Note(
                f"Model L's survivors rise with age in places. Its negative rates ({negative:,}) "
                "have no rate of improvement; life expectancy uses them as they are."
            )
        )
    return tables, notes


def _life_expectancy(projection: Projection, years: Ints, observed: Observed) -> pd.DataFrame:
    table = pd.DataFrame(
        {"e": projection.e0[:, :-1].ravel(), "gain": np.diff(projection.e0).ravel()},
        index=pd.MultiIndex.from_product([MODELS, years], names=["model", "year"]),
    ).reset_index()
    observed_e0 = pd.Series(observed.indicators["E"][:, 0], index=observed.years)
    return table.assign(observed=table["year"].map(observed_e0))


def _gains(forecast: pd.DataFrame, first_year: int, last_year: int) -> pd.DataFrame:
    """Gains over each whole decade of the forecast, or over all of it if it is shorter."""
    length = min(_DECADE, last_year - first_year)
    e = forecast.set_index(["model", "year"])["e"]
    rows = [
        (model, start, start + length, e[model, start + length] - e[model, start])
        for model in MODELS
        for start in range(first_year, last_year - length + 1, length)
    ]
    return pd.DataFrame(rows, columns=["model", "start", "end", "gain"])


def _improvement(projection: Projection, years: Ints, every: int) -> pd.DataFrame:
    shown = np.flatnonzero((years[-1] - years) % every == 0)

    def yearly_fall(column: Floats) -> Floats:
        closed = np.where(column > 0, column, np.nan)[..., :-1]
        return (1 - closed[:, shown + 1] / closed[:, shown]).ravel()

    table = projection.table
    columns = {"m": projection.rates, "q": table.q, "l": table.survivors, "d": table.deaths}
    cells = [AGE_MODELS, years[shown], range(projection.rates.shape[-1] - 1)]
    return pd.DataFrame(
        {f"rho_{name}": yearly_fall(column) for name, column in columns.items()},
        index=pd.MultiIndex.from_product(cells, names=["model", "year", "age"]),
    ).reset_index()
