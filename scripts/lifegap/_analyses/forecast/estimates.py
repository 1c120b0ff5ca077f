"""A fitted model's parameters, its time series, and how well it fits the past."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lifegap._core.arrays import Floats
from lifegap._core.lifetable import life_expectancy
from lifegap._core.panel import NATION
from lifegap._core.poisson.counts import (
    CLIPPED_COHORTS,
    inner_cohorts,
    original_ages,
    single_age_deaths,
)
from lifegap._core.poisson.likelihood import deviances, log_likelihoods
from lifegap._models.base import Model
from lifegap._tables.build import Tables, records, tidy

_KEYS = ["model", "parameter", "group", "rank"]


def parameter_table(model: Model, horizon: int = 0) -> pd.DataFrame:
    """All estimates; time indices run on for `horizon` years, marked as `forecast`."""
    columns = [*_KEYS, "year", "age", "value", "forecast"]
    table = records(model.history.panel, columns, _parameter_rows(model, horizon))
    return table.astype({"year": "Int64", "age": "Int64"})


def _parameter_rows(model: Model, horizon: int) -> Iterator[tuple[Any, ...]]:
    for parameter in model.parameters():
        years = model.history.years if parameter.years is None else parameter.years
        key = (model.name, parameter.name, parameter.group or NATION, parameter.rank)
        for index, value in enumerate(parameter.values):
            year = years[index] if parameter.axis == "year" else None
            age = model.ages[index] if parameter.axis == "age" else None
            yield *key, year, age, value, False
        for step, value in enumerate(parameter.forecast(horizon), start=1):
            yield *key, years[-1] + step, None, value, True


def diagnostic_tables(model: Model) -> Tables:
    return {
        "time_series": _time_series(model),
        "variance_explained": _variance_explained(model),
        **fit_to_the_past(model),
    }


def _time_series(model: Model) -> pd.DataFrame:
    rows = [
        (model.name, p.name, p.group or NATION, p.rank, *fit.order, fit.aic, fit.sigma, fit.remark)
        for p in model.parameters()
        if (fit := p.series)
    ]
    return records(model.history.panel, [*_KEYS, "p", "d", "q", "aic", "sigma", "remark"], rows)


def _variance_explained(model: Model) -> pd.DataFrame:
    rows = [
        (model.name, parameter.group or NATION, parameter.rank, parameter.values[0])
        for parameter in model.parameters()
        if parameter.name == "explained"
    ]
    return records(model.history.panel, ["model", "group", "rank", "share"], rows)


def fit_to_the_past(model: Model) -> Tables:
    """All models are measured alike, on death rates at the closed ages that they share."""
    panel, observed = model.history.panel, model.history.observed
    fitted = model.fitted()
    closed = min(len(observed.ages), len(model.ages)) - 1
    rates, expected = observed.rates[..., :closed], fitted[..., :closed]
    pearson = (rates - expected) * np.sqrt(observed.exposure[..., :closed] / expected)
    dispersion = (pearson**2).mean(axis=(1, 2))
    e_error = (
        life_expectancy(fitted, model.ages, panel.sex)[..., 0]
        - life_expectancy(observed.rates, observed.ages, panel.sex)[..., 0]
    )
    groups = {"model": model.name, "group": panel.groups}
    return {
        "in_sample_fit": tidy(
            panel,
            groups,
            rmse_log_m=np.sqrt((np.log(rates / expected) ** 2).mean(axis=(1, 2))),
            rmse_e=np.sqrt((e_error**2).mean(axis=1)),
            dispersion=dispersion,
            **_likelihood_measures(model, expected),
        ),
        "residuals": tidy(
            panel,
            {**groups, "year": panel.years, "age": observed.ages[:closed]},
            residual=pearson / np.sqrt(np.maximum(dispersion, 1e-12))[:, None, None],
        ),
    }


def _likelihood_measures(model: Model, rates: Floats) -> dict[str, Any]:
    """Each group's deviance, parameters and BIC, from its fitted rates at the closed ages.

    They are measured on the data's own cells, which may be bands.
    """
    panel, observed = model.history.panel, model.history.observed
    starts = original_ages(panel)[:-1] - panel.ages[0]
    deaths, expected = (
        np.add.reduceat(counts, starts, axis=-1)
        for counts in (
            single_age_deaths(model.history)[..., :-1],
            rates * observed.exposure[..., :-1],
        )
    )

    def cells(clipped: int) -> np.ndarray:
        single = inner_cohorts(panel.years, observed.ages[:-1], clipped)
        return np.logical_and.reduceat(single, starts, axis=-1)

    # A BIC compares only on the same cells, so it takes those that every model is fitted to.
    own, common = cells(model.clipped_cohorts), cells(CLIPPED_COHORTS)
    count = model.parameter_count()
    parameters = np.full(len(deaths), np.nan) if count is None else count
    log_likelihood = log_likelihoods(deaths, expected)[:, common].sum(axis=1)
    return {
        "deviance": deviances(deaths, expected)[:, own].sum(axis=1),
        "parameters": parameters,
        "bic": parameters * np.log(common.sum() or np.nan) - 2 * log_likelihood,
        "cells": np.full(len(deaths), own.sum()),
    }
