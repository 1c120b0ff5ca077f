"""The section on which forecast deserves trust."""

import pandas as pd

from lifegap._analyses.backtest.outputs import CONSTANT_GAP
from lifegap._analyses.backtest.ranking import comparable_errors, gap_scores
from lifegap._analyses.backtest.scores import lead_is_significant, lead_over
from lifegap._analyses.forecast.report import by_model_and_group
from lifegap._analyses.observed.wording import measure_name
from lifegap._models.registry import BASELINE, RECOMMENDED, leading_model, model_label
from lifegap._notes import Subject
from lifegap._report.blocks import Block, Fold, ReportSection, ShownTable, Text
from lifegap._report.data import ReportData
from lifegap._report.findings import Finding, Measure
from lifegap._report.pictures import Bars, Panels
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


def section(results: ReportData, answer: Finding | None = None) -> ReportSection:
    """`answer` is the finding on the first screen, whose own test must come first."""
    blocks: list[Block] = [Text(_INTRODUCTION)]
    for population, sex, ranking in results.series("backtest_ranking"):
        own = _own_tables(results, population, sex)
        gap = _gap_verdict(_gaps(own), leading_model(list(ranking["model"])))
        verdicts = [_verdict(sex, ranking, comparable_errors(own)), gap]
        blocks.append(Text(f"{population}: {' '.join(verdicts)}"))
        blocks += results.figures("backtest", population=population, sex=sex)
        tables = [_ranking(ranking, f"{population}, {sex}"), *_by_group(results, population, sex)]
        blocks.append(Fold(f"{population}, {sex}: tables", tables))
    findings = [
        _finding(results, rows, answer.subject if answer else Subject())
        for _, rows in results.populations("backtest_ranking")
    ]
    return ReportSection("Which forecast deserves trust", blocks, findings)


def _own_tables(results: ReportData, population: str, sex: str) -> dict[str, pd.DataFrame]:
    names = ("backtest_errors", "backtest_failures", "backtest_gap")
    return {name: results.rows(name, population, sex) for name in names if name in results.tables}


def _gaps(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    if not len(tables.get("backtest_gap", ())):
        return pd.DataFrame()
    return comparable_errors(tables, "backtest_gap")


def _finding(results: ReportData, ranking: pd.DataFrame, answer: Subject) -> Finding:
    """How the answer's model did on the gap and on the level, for each sex from the answer's on."""
    population, ranked = ranking["population"].iloc[0], list(ranking["model"].unique())
    model = leading_model([one for one in answer.models if one in ranked] or ranked)
    own = ranking[ranking["model"] == model].set_index("sex")
    own = own.loc[sorted(own.index, key=lambda sex: sex not in list(answer.sexes)[:1])]
    gaps = {sex: _gaps(_own_tables(results, population, sex)) for sex in own.index}
    gaps = {sex: rows for sex, rows in gaps.items() if len(rows)}
    sentences = [
        f"The answer’s model, {model_label(other)}, was not ranked on past years."
        for other in list(answer.models)[:1]
        if other not in ranked
    ]
    errors = results.rows("backtest_errors", population, own.index[0])
    name = measure_name(_first_age(results, errors))
    ahead = (errors["year"] - errors["origin"]).max()
    sentences.append(
        f"The model {model_label(model)} was tried on past years, for {name} up to {ahead} "
        f"{'year' if ahead == 1 else 'years'} ahead. Nothing further off was tried on these data."
    )
    sentences += [_gap_verdict(rows, model) for rows in gaps.values()]
    if gaps:
        what = f"the gap in {name}"
        rmse = {sex: gap_scores(rows)["gap_rmse"] for sex, rows in gaps.items()}
    else:
        what = name
        rmse = {sex: ranking[ranking["sex"] == sex].set_index("model")["rmse"] for sex in own.index}
    best = {sex: sizes.drop(CONSTANT_GAP, errors="ignore").idxmin() for sex, sizes in rmse.items()}
    if ranked[1:]:
        rivals = listing(
            f"{model_label(m)} came closer for {people(s)}" for s, m in best.items() if m != model
        )
        sentences.append(
            f"{rivals or 'No other model came closer'}, though so few years can favour a model by "
            "luck."
        )
    each = listing(f"{rmse:.2f} years for {people(sex)}" for sex, rmse in own["rmse"].items())
    held = " and ".join(f"{share:.0%}" for share in own["coverage95"])
    who = f"On each group’s own level, {model_label(model)}" if gaps else "The model"
    sentences.append(
        f"{who} was typically off by {each}, and its 95% bounds held {held} of what then happened."
    )
    return Finding(
        population,
        sentences,
        "How far to trust the forecasts",
        Bars(f"Each model’s typical error on {what}, in years", _bars(rmse, model), 2),
        Measure(
            f"the typical error of the model {model_label(model)} on {what}",
            {sex: Estimate(sizes[model]) for sex, sizes in rmse.items()},
            digits=2,
        ),
    ).on(Subject(models=[model, *best.values()]))


def _first_age(results: ReportData, errors: pd.DataFrame) -> pd.Series:
    """A row that names the measure on which the models are ranked."""
    rows = results.rows("life_expectancy", *errors.iloc[0][["population", "sex"]])
    return pd.Series({**rows.iloc[0], "age": errors["age"].min()})


def _bars(rmse: dict[str, pd.Series], model: str) -> Panels:
    """The best models by sex, with the answer's own and the baselines."""
    order = pd.DataFrame(rmse).mean(axis=1).sort_values().index
    kept = (model, BASELINE, CONSTANT_GAP)
    shown = [one for place, one in enumerate(order) if place < _MOST_BARS or one in kept]
    return {
        people(sex).capitalize(): {
            "The gap stays" if one == CONSTANT_GAP else model_label(one): Estimate(errors[one])
            for one in shown
            if one in errors
        }
        for sex, errors in rmse.items()
    }


def _ranking(ranking: pd.DataFrame, subject: str) -> ShownTable:
    frame = ranking.assign(model=ranking["model"].map(model_label)).reindex(columns=list(_HEADINGS))
    frame = frame.dropna(axis="columns", how="all").rename(columns=_HEADINGS)
    caption = (
        f"{subject}: the ranking. The RMSE is averaged over windows and groups, and the bias over "
        "all forecasts, where long windows weigh more. So a bias can exceed its RMSE."
    )
    return ShownTable(frame, caption, "backtest_ranking", 3)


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
        f"{sentence}forecast past years best of {len(ranking)} models, typically off by "
        f"{rmse[best]:.2f} years, against "
        f"{listing(f'{rmse[model]:.2f} for {model_label(model)}' for model in named)}. It was "
        f"ahead of {model_label(rivals[0])} in {lead.ahead} of {lead.windows} windows"
        + (
            ", and one year ahead by more than luck explains."
            if is_clear
            else ", which may be luck."
        )
    )


def _gap_verdict(gaps: pd.DataFrame, model: str) -> str:
    """Compare a model's forecast of the gap with a gap that stays constant."""
    if gaps.empty:
        return ""
    scores = gap_scores(gaps)
    rmse, held = scores["gap_rmse"], scores["gap_coverage95"]
    lead = lead_over(gaps.assign(group=gaps["top"]), model, CONSTANT_GAP)
    return (
        f"On {people(gaps['sex'].iloc[0])}’s gap, {model_label(model)} was off by "
        f"{rmse[model]:.2f} years, against {rmse[CONSTANT_GAP]:.2f} if the gap is simply assumed "
        f"to stay; it was the closer in {lead.ahead} of {lead.windows} trials, and its 95% bounds "
        f"held {held[model]:.0%}."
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
