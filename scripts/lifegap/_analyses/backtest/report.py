"""The section on which forecast deserves trust."""

import pandas as pd

from lifegap._analyses.forecast.report import by_model_and_group
from lifegap._models.registry import BASELINE, RECOMMENDED, model_label
from lifegap._report.blocks import Block, Fold, Section, Table, Text, findings_by_population
from lifegap._report.data import ReportData
from lifegap._words import listing, people

_RIVALS_NAMED = 3
_HEADINGS = {
    "model": "Model",
    "rmse": "RMSE",
    "bias": "Bias",
    "interval_score80": "Score, 80%",
    "interval_score95": "Score, 95%",
    "coverage80": "Within 80%",
    "coverage95": "Within 95%",
    "in_confidence_set": "Could be best",
}


def section(results: ReportData) -> Section:
    blocks: list[Block] = [
        Text(
            "Each model was fitted to the years up to an origin, and its forecast of life "
            "expectancy held against the years that followed. Here the bounds are for what is "
            "observed, chance included. A lower interval score means narrow bounds that hold. The "
            "models that could be best form the 95% model confidence set; with so few years, it "
            "rules models out too readily."
        )
    ]
    sentences = []
    for population, sex, ranking in results.series("backtest_ranking"):
        subject = f"{population}, {sex}"
        frame = ranking.assign(model=ranking["model"].map(model_label))[list(_HEADINGS)]
        tables = [
            Table(
                frame.rename(columns=_HEADINGS), f"{subject}: the ranking.", "backtest_ranking", 3
            ),
            *_by_group(results, population, sex),
        ]
        blocks += results.figures("backtest", population=population, sex=sex)
        blocks.append(Fold(f"{subject}: tables", tables))
        sentences.append((population, _verdict(sex, ranking)))
    findings = findings_by_population(sentences)
    return Section("Which forecast deserves trust", blocks, findings)


def _verdict(sex: str, ranking: pd.DataFrame) -> str:
    best = ranking.iloc[0]
    sentence = f"For {people(sex)}, {model_label(best['model'])} "
    if len(ranking) == 1:
        return f"{sentence}was typically off by {best['rmse']:.2f} years in the backtest."
    others = ranking.iloc[1:].set_index("model")
    published = [model for model in others.index if model not in (RECOMMENDED, BASELINE)]
    named = others[others.index.isin([*published[:1], RECOMMENDED, BASELINE])]["rmse"]
    sentence += (
        f"forecast past years best, typically off by {best['rmse']:.2f} years, against "
        f"{listing(f'{rmse:.2f} for {model_label(model)}' for model, rmse in named.items())}."
    )
    rivals = [model_label(model) for model in others.index[others["in_confidence_set"]]]
    if not rivals:
        return f"{sentence} Its lead is more than chance would give."
    who = listing(rivals) if len(rivals) <= _RIVALS_NAMED else f"{len(rivals)} other models"
    return f"{sentence} No model is clearly best: the lead over {who} may be chance."


def _by_group(results: ReportData, population: str, sex: str) -> list[Table]:
    rmse = by_model_and_group(results.rows("backtest_rmse", population, sex), "rmse")
    caption = f"{population}, {sex}: RMSE by group, in years (the paper's Tables 2 and 3)."
    tables = [Table(rmse, caption, "backtest_rmse", 3)]
    if len(tests := results.rows("clark_west", population, sex)):
        caption = (
            f"{population}, {sex}: p-values of Clark-West tests, by group, on the forecasts from "
            f"{tests['origin'].iloc[0]}. A small one favours {model_label(tests['best'].iloc[0])}."
        )
        tables.append(Table(by_model_and_group(tests, "p_value"), caption, "clark_west", 3))
    return tables
