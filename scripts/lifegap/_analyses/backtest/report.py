"""The section on which forecast deserves trust."""

import pandas as pd

from lifegap._analyses.backtest.outputs import CONSTANT_GAP
from lifegap._analyses.backtest.ranking import comparable_errors, gap_scores
from lifegap._analyses.backtest.scores import lead_is_significant, lead_over
from lifegap._analyses.forecast.report import by_model_and_group
from lifegap._models.registry import BASELINE, RECOMMENDED, leading_model, model_label
from lifegap._notes import Subject
from lifegap._report.blocks import Block, Fold, ReportSection, ShownTable, Text
from lifegap._report.data import ReportData
from lifegap._report.findings import Finding, Measure
from lifegap._report.pictures import Bars, by_sex
from lifegap._tables.estimate import Estimate
from lifegap._words import listing, people

_MOST_BARS = 6
_HEADINGS = {
    "model": "Model",
    "rmse": "RMSE",
    "bias": "Bias",
    "interval_score80": "Score, 80%",
    "interval_score95": "Score, 95%",
    "coverage80": "Within 80%",
    "coverage95": "Within 95%",
    "gap_rmse": "Gap: RMSE",
    "gap_coverage95": "Gap: within 95%",
    "shock_rmse": "RMSE in shock years",
}
_INTRODUCTION = (
    "Each model was fitted to the years up to some past year, the origin, and its forecast held "
    "against the years that followed. Each origin makes one window. The error is the root mean "
    "squared error (RMSE) of life expectancy, in years. Here the bounds are for what is observed, "
    "chance included; a lower interval score means narrow bounds that hold. Shock years are "
    "scored apart. The windows overlap, so a few lucky years can put a model ahead in all of them."
)


def section(results: ReportData) -> ReportSection:
    blocks: list[Block] = [Text(_INTRODUCTION)]
    for population, sex, ranking in results.series("backtest_ranking"):
        own = _own_tables(results, population, sex)
        verdicts = [_verdict(sex, ranking, comparable_errors(own)), _gap_verdict(own, ranking)]
        blocks.append(Text(f"{population}: {' '.join(verdicts)}"))
        blocks += results.figures("backtest", population=population, sex=sex)
        tables = [_ranking(ranking, f"{population}, {sex}"), *_by_group(results, population, sex)]
        blocks.append(Fold(f"{population}, {sex}: tables", tables))
    findings = [_finding(results, rows) for _, rows in results.populations("backtest_ranking")]
    return ReportSection("Which forecast deserves trust", blocks, findings)


def _own_tables(results: ReportData, population: str, sex: str) -> dict[str, pd.DataFrame]:
    names = ("backtest_errors", "backtest_failures", "backtest_gap")
    return {name: results.rows(name, population, sex) for name in names if name in results.tables}


def _finding(results: ReportData, ranking: pd.DataFrame) -> Finding:
    """How the report's leading model did in the backtest, and whether another did better."""
    population, model = ranking["population"].iloc[0], leading_model(ranking["model"].unique())
    own = ranking[ranking["model"] == model].set_index("sex")
    errors = listing(f"{rmse:.2f} years for {people(sex)}" for sex, rmse in own["rmse"].items())
    best = ranking.drop_duplicates("sex").set_index("sex")["model"]
    rivals = listing(
        f"{model_label(m)} came closer for {people(s)}" for s, m in best.items() if m != model
    )
    sentences = [
        f"Tried on past years, the model {model_label(model)} was typically off by {errors}, and "
        f"its 95% bounds held {own['coverage95'].mean():.0%} of what then happened."
    ]
    if ranking["model"].nunique() > 1:
        place = rivals or "No other model came closer"
        sentences.append(f"{place}, though so few years can favour a model by luck.")
    sex = own["rmse"].idxmax()
    gap = _gap_verdict(_own_tables(results, population, sex), ranking[ranking["sex"] == sex])
    order = ranking.groupby("model")["rmse"].mean().sort_values().index
    shown = [m for place, m in enumerate(order) if place < _MOST_BARS or m in (model, BASELINE)]
    rows = pd.concat(ranking[ranking["model"] == one] for one in shown)
    panels = by_sex(rows.assign(model=rows["model"].map(model_label)), "rmse", "model")
    return Finding(
        population,
        [*sentences, gap],
        "How far to trust the forecasts",
        Bars("Each model’s typical error, in years", dict(sorted(panels.items())[::-1]), 2),
        Measure(
            f"the typical error of the model {model_label(model)} on past years",
            {sex: Estimate(rmse) for sex, rmse in own["rmse"].items()},
            digits=2,
        ),
    ).on(Subject(models=[model, *best]))


def _ranking(ranking: pd.DataFrame, subject: str) -> ShownTable:
    frame = ranking.assign(model=ranking["model"].map(model_label)).reindex(columns=list(_HEADINGS))
    frame = frame.dropna(axis="columns", how="all").rename(columns=_HEADINGS)
    return ShownTable(frame, f"{subject}: the ranking.", "backtest_ranking", 3)


def _verdict(sex: str, ranking: pd.DataFrame, errors: pd.DataFrame) -> str:
    """Say which model did best, by how much and how often, and whether that may be chance."""
    (best, *rivals), rmse = ranking["model"], ranking.set_index("model")["rmse"]
    sentence = f"For {people(sex)}, {model_label(best)} "
    if not rivals:
        return f"{sentence}was typically off by {rmse[best]:.2f} years in the backtest."
    named = [model for model in rivals if model in (rivals[0], RECOMMENDED, BASELINE)]
    lead = lead_over(errors, best, rivals[0])
    # The best is picked after the fact, so it must stand out from every rival.
    is_clear = all(lead_is_significant(errors, best, rival) for rival in rivals)
    return (
        f"{sentence}forecast past years best, typically off by {rmse[best]:.2f} years, against "
        f"{listing(f'{rmse[model]:.2f} for {model_label(model)}' for model in named)}. It was "
        f"ahead of {model_label(rivals[0])} in {lead.ahead} of {lead.windows} windows"
        + (
            ", and one year ahead by more than luck explains."
            if is_clear
            else ", which may be luck."
        )
    )


def _gap_verdict(tables: dict[str, pd.DataFrame], ranking: pd.DataFrame) -> str:
    """Compare the leading model's forecast of the gap with a gap that stays constant."""
    if not len(tables.get("backtest_gap", ())):
        return ""
    gaps, model = comparable_errors(tables, "backtest_gap"), leading_model(list(ranking["model"]))
    rmse = gap_scores(gaps)["gap_rmse"]
    lead = lead_over(gaps.assign(group=gaps["top"]), model, CONSTANT_GAP)
    return (
        f"On {people(gaps['sex'].iloc[0])}’s gap, {model_label(model)} was off by "
        f"{rmse[model]:.2f} years, against {rmse[CONSTANT_GAP]:.2f} if the gap is simply assumed "
        f"to stay; it was the closer in {lead.ahead} of {lead.windows} trials."
    )


def _by_group(results: ReportData, population: str, sex: str) -> list[ShownTable]:
    rmse = by_model_and_group(results.rows("backtest_rmse", population, sex), "rmse")
    caption = f"{population}, {sex}: RMSE by group, in years (Kjærgaard et al., Tables 2 and 3)."
    tables = [ShownTable(rmse, caption, "backtest_rmse", 3)]
    if results.has("clark_west") and len(tests := results.rows("clark_west", population, sex)):
        caption = (
            f"{population}, {sex}: p-values of Clark-West tests, by group, on the forecasts from "
            f"{tests['origin'].iloc[0]}. A small one favours {model_label(tests['best'].iloc[0])}. "
            "With so few years they are too small to prove anything."
        )
        tables.append(ShownTable(by_model_and_group(tests, "p_value"), caption, "clark_west", 3))
    return tables
