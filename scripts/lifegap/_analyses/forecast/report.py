"""The section on forecasts and fits."""

import pandas as pd

from lifegap._analyses.observed.report import standing
from lifegap._analyses.observed.wording import limit_of, measure_name, subject_of
from lifegap._models.registry import MODELS, leading_model, model_label
from lifegap._notes import Subject
from lifegap._report.blocks import Block, Fold, ReportSection, ShownTable, Text
from lifegap._report.data import ReportData
from lifegap._report.findings import Claim, Finding, Headline, KeyFigure, Measure
from lifegap._report.pictures import Lines
from lifegap._tables.estimate import Estimate
from lifegap._words import group_title, group_words, listing, people

_PARAMETERS = [
    *["alpha", "kappa", "beta", "cohorts", "deviations"],
    *["gamma", "second_rank", "improvements"],
]


def section(results: ReportData) -> ReportSection:
    blocks: list[Block] = [
        Text(
            "Each model carries past trends forward. The bounds are for the underlying life "
            "expectancy, and allow for chance and for the uncertainty of the trend, though not for "
            "a wrong model: the backtest shows how well they have held."
        ),
        *results.figures("forecast", "forecast_fans"),
    ]
    for population, sex, _ in results.series("forecast"):
        blocks.append(Fold(f"{population}, {sex}: all models", _detail(results, population, sex)))
    if diagrams := results.figures("forecast", "structure"):
        blocks.append(Fold("How the CoDa models are built", diagrams))
    findings = [_outlook(results, rows) for _, rows in results.populations("forecast")]
    return ReportSection(
        "How long each group will live", blocks, findings, topics=["shocks", "breaks", *MODELS]
    )


def _at_the_horizon(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["year"] == rows["year"].max()) & (rows["age"] == rows["age"].min())]


def _outlook(results: ReportData, forecast: pd.DataFrame) -> Finding:
    """The leading model's forecast for one population, at its first age."""
    model = leading_model(forecast["model"].unique())
    forecast = forecast[(forecast["model"] == model) & (forecast["age"] == forecast["age"].min())]
    final = _at_the_horizon(forecast)
    if final["sex"].is_unique:
        return _national_outlook(results, forecast, final).on(Subject(models=[model]))
    gaps = results.table("forecast_gap").merge(
        final[["population", "sex", "model", "year", "age"]].drop_duplicates()
    )
    first, *others = rows = [row for _, row in gaps.sort_values("gap", ascending=False).iterrows()]
    ends, own = [first["bottom"], first["top"]], forecast[forecast["sex"] == first["sex"]]
    least, most = _at_the_horizon(own).set_index("group")["e"][ends]
    sizes = {row["sex"]: Estimate.of(row, "gap") for row in rows}
    sentences = [
        f"In {first['year']}, {subject_of(first)} are forecast to live {least:.1f} more years"
        f"{limit_of(first)} in {group_words(ends[0])}, and {most:.1f} in {group_words(ends[1])}.",
        f"That is a gap of {sizes[first['sex']].words()}.",
    ]
    for row in others:
        pair = [row["bottom"], row["top"]]
        between = "" if pair == ends else f", between {listing(map(group_words, pair))},"
        sentences.append(
            f"For {people(row['sex'])} the gap{between} is {sizes[row['sex']].words()}."
        )
    seen = (standing(results, row["population"], row["sex"]) for row in rows)
    if unclear := [people(sex) for sex, one in zip(sizes, seen, strict=True) if not one.distinct]:
        sentences.append(f"So far, no such gap can be told from chance among {listing(unclear)}.")
    curves = {group_title(group): own[own["group"] == group] for group in ends[::-1]}
    title = f"{people(first['sex']).capitalize()}’s {measure_name(first)}"
    name = f"the forecast gap between groups in {measure_name(first)}"
    chart, measure = _fans(results, title, curves), Measure(name, sizes, f"in {first['year']}")
    finding = Finding(first["population"], sentences, "The years ahead", chart, measure)
    return finding.on(Subject(groups=[*gaps["top"], *gaps["bottom"]], models=[model]))


def _national_outlook(results: ReportData, forecast: pd.DataFrame, final: pd.DataFrame) -> Finding:
    first, name = final.iloc[0], measure_name(final.iloc[0])
    sizes = {row["sex"]: Estimate.of(row, "e") for _, row in final.iterrows()}
    opening = f"In {first['year']}, {name} is forecast at"
    curves = {people(str(sex)).capitalize(): own for sex, own in forecast.groupby("sex")}
    chart = _fans(results, name.capitalize(), curves)
    headline = Headline(
        Claim.FORECAST,
        f"{opening} {listing(f'{e.value:.1f} years for {people(s)}' for s, e in sizes.items())}.",
        chart,
        [KeyFigure.of(e, f"{people(s)}’s {name} in {first['year']}") for s, e in sizes.items()],
        "The forecast carries past trends forward. The 95% bounds hold 95 in 100 of one model’s "
        "futures, and fail if a trend turns.",
    )
    each = listing(f"{size.words()} for {people(sex)}" for sex, size in sizes.items())
    measure = Measure(f"forecast {name}", sizes, f"in {first['year']}")
    return Finding(
        first["population"], [f"{opening} {each}."], "The years ahead", chart, measure, headline
    )


def _fans(results: ReportData, title: str, forecasts: dict[str, pd.DataFrame]) -> Lines:
    """Each forecast with its bounds, as the continuation of what was observed."""
    curves = {}
    for label, future in forecasts.items():
        first = future.iloc[0]
        past = results.rows("life_expectancy", first["population"], first["sex"])
        past = past[(past["group"] == first["group"]) & (past["age"] == first["age"])]
        past = past.loc[past["year"] < first["year"], ["year", "e"]]
        curves[label] = pd.concat([past, future]).rename(columns={"e": "value"})
    title = f"{title}: observed, then by the model {model_label(first['model'])}"
    return Lines(title, curves, divide=first["year"] - 0.5)


def by_model_and_group(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row for each model and a column for each group, both in the order of `rows`."""
    table = rows.pivot(index="model", columns="group", values=column)
    table = table.loc[rows["model"].unique(), rows["group"].unique()].rename(index=model_label)
    return table.rename_axis("Model").reset_index(allow_duplicates=True)


def _likelihoods(fit: pd.DataFrame, subject: str) -> list[ShownTable]:
    """Deviance and BIC, summed over the groups."""
    if fit["deviance"].isna().all():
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
    return [ShownTable(totals.rename_axis("Model").reset_index(), caption, "in_sample_fit", 0)]


def _detail(results: ReportData, population: str, sex: str) -> list[Block]:
    def figures(*names: str) -> list[Block]:
        return [*results.figures("forecast", *names, population=population, sex=sex)]

    def table(name: str, caption: str, decimals: int = 2) -> ShownTable:
        rows = results.rows(name, population, sex).drop(columns=["population", "sex"])
        if "model" in rows:
            rows = rows.assign(model=rows["model"].map(model_label))
        return ShownTable(rows, f"{population}, {sex}: {caption}", name, decimals)

    final = _at_the_horizon(results.rows("forecast", population, sex))
    at_horizon = f"{measure_name(final.iloc[0])} in {final['year'].iloc[0]}, by group."
    forecasts = [
        *figures("forecast_models", "forecast_horizon", "forecast_gap"),
        ShownTable(
            by_model_and_group(final, "e"), f"{population}, {sex}: {at_horizon}", "forecast"
        ),
    ]
    if not results.has("in_sample_fit"):
        return forecasts
    fit = results.rows("in_sample_fit", population, sex)
    in_sample = "in-sample RMSE of log death rates, by group."
    return [
        *forecasts,
        Fold("Parameters", figures(*(f"parameters_{name}" for name in _PARAMETERS))),
        Fold(
            "Fit to the past",
            [
                *_likelihoods(fit, f"{population}, {sex}"),
                ShownTable(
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
