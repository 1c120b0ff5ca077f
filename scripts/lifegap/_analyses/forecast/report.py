"""The section on forecasts and fits."""

import pandas as pd

from lifegap._analyses.observed.wording import limit_of, measure_name, subject_of
from lifegap._models.registry import MODELS, leading_model, model_label
from lifegap._report.blocks import Block, Fold, Section, Table, Text, findings_by_population
from lifegap._report.data import ReportData

_PARAMETERS = [
    *["alpha", "kappa", "beta", "cohorts", "deviations"],
    *["gamma", "second_rank", "improvements"],
]


def section(results: ReportData) -> Section:
    blocks: list[Block] = [
        Text(
            "Each model carries past trends forward. The bounds are for the underlying life "
            "expectancy, and allow for chance and for the uncertainty of the trend, though not for "
            "a wrong model: the backtest shows how well they have held."
        ),
        *results.figures("forecast", "forecast_fans"),
    ]
    sentences = []
    for population, sex, rows in results.series("forecast"):
        blocks.append(Fold(f"{population}, {sex}: all models", _detail(results, population, sex)))
        sentences.append((population, _outlook(results, rows)))
    blocks.append(Fold("How the CoDa models are built", results.figures("forecast", "structure")))
    findings = findings_by_population(sentences)
    return Section(
        "How long each group will live", blocks, findings, topics=["shocks", "breaks", *MODELS]
    )


def _at_the_horizon(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["year"] == rows["year"].max()) & (rows["age"] == rows["age"].min())]


def _outlook(results: ReportData, forecast: pd.DataFrame) -> str:
    model = leading_model(forecast["model"].unique())
    final = _at_the_horizon(forecast[forecast["model"] == model]).set_index("group")
    first = final.iloc[0]
    opening = (
        f"By {first['year']}, the model {model_label(model)} expects {subject_of(first)} to live"
    )
    years, name = f"more years{limit_of(first)}", results.group_name
    if len(final) == 1:
        return f"{opening} {first['e']:.1f} {years} ({_bounds(first)})."
    gaps = results.rows("forecast_gap", first["population"], first["sex"])
    gap = _at_the_horizon(gaps[gaps["model"] == model]).iloc[0]
    return (
        f"{opening} {final.loc[gap['bottom'], 'e']:.1f} {years} in {name(gap['bottom'])} and "
        f"{final.loc[gap['top'], 'e']:.1f} in {name(gap['top'])}, a gap of {gap['gap']:.1f} "
        f"({_bounds(gap)})."
    )


def _bounds(row: pd.Series) -> str:
    return f"95% bounds {row['lower95']:.1f} to {row['upper95']:.1f}"


def by_model_and_group(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row for each model and a column for each group, both in the order of `rows`."""
    table = rows.pivot(index="model", columns="group", values=column)
    table = table.loc[rows["model"].unique(), rows["group"].unique()].rename(index=model_label)
    return table.rename_axis("Model").reset_index(allow_duplicates=True)


def _likelihoods(fit: pd.DataFrame, subject: str) -> list[Table]:
    """Deviance and BIC, summed over the groups. Results of the first release have neither."""
    if "bic" not in fit or fit["deviance"].isna().all():
        return []
    headings = {"deviance": "Deviance", "cells": "Cells", "parameters": "Parameters", "bic": "BIC"}
    totals = fit.groupby("model", sort=False)[list(headings)].sum(min_count=1)
    totals = totals.sort_values("bic", kind="stable").rename(index=model_label, columns=headings)
    caption = (
        f"{subject}: Poisson deviance and BIC, summed over the groups, with the lowest BIC on top. "
        "A deviance near cells less parameters leaves only chance unexplained. A close fit to the "
        "past does not make a good forecast: the backtest tests that. Models without a count of "
        "parameters have no BIC."
    )
    return [Table(totals.rename_axis("Model").reset_index(), caption, "in_sample_fit", 0)]


def _detail(results: ReportData, population: str, sex: str) -> list[Block]:
    def figures(*names: str) -> list[Block]:
        return [*results.figures("forecast", *names, population=population, sex=sex)]

    def table(name: str, caption: str, decimals: int = 2) -> Table:
        rows = results.rows(name, population, sex).drop(columns=["population", "sex"])
        if "model" in rows:
            rows = rows.assign(model=rows["model"].map(model_label))
        return Table(rows, f"{population}, {sex}: {caption}", name, decimals)

    final = _at_the_horizon(results.rows("forecast", population, sex))
    fit = results.rows("in_sample_fit", population, sex)
    at_horizon = f"{measure_name(final.iloc[0])} in {final['year'].iloc[0]}, by group."
    in_sample = "in-sample RMSE of log death rates, by group."
    return [
        *figures("forecast_models", "forecast_horizon", "forecast_gap"),
        Table(by_model_and_group(final, "e"), f"{population}, {sex}: {at_horizon}", "forecast"),
        Fold("Parameters", figures(*(f"parameters_{name}" for name in _PARAMETERS))),
        Fold(
            "Fit to the past",
            [
                *_likelihoods(fit, f"{population}, {sex}"),
                Table(
                    by_model_and_group(fit, "rmse_log_m"),
                    f"{population}, {sex}: {in_sample}",
                    "in_sample_fit",
                    3,
                ),
                *figures("residuals"),
                table("variance_explained", "the share of the variance that each rank explains."),
            ],
        ),
        Fold(
            "How alike the trends are",
            [*figures("trend_clusters"), table("cointegration", "Johansen's trace tests.")],
        ),
        Fold(
            "Time series models",
            [table("time_series", "the ARIMA order of each index, and what was discarded.", 3)],
        ),
    ]
