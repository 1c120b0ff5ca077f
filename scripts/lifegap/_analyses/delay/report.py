"""The section on delay and compression."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lifegap._analyses.delay.attribution import parameter_errors
from lifegap._core.code_curve.curve import BOUNDS, YEARLY
from lifegap._models.registry import model_label
from lifegap._report.blocks import Block, Fold, Heading, ReportSection, ShownTable, Text
from lifegap._report.data import ReportData
from lifegap._report.findings import Claim, Finding, Headline, KeyFigure, Measure
from lifegap._report.pictures import Bars
from lifegap._tables.estimate import Estimate
from lifegap._words import listing, number, people, sexes_to_name

_MEASURES = {
    "loss": "Loss",
    "rmse_log_q": "RMSE of log q",
    "rmse_q": "RMSE of q",
    "rmse_d": "RMSE of d",
    "e0": "Life expectancy",
    "modal_age": "Modal age",
    "peak_age": "Peak of deaths",
}
_FINDINGS = {
    "rmse_log_q": "Better fit to log q",
    "rmse_q": "Better fit to q",
    "rmse_d": "Better fit to d",
    "backtest_e0": "Better backtest of life expectancy",
    "backtest_modal_age": "Better backtest of the modal age",
    "error_source": "Main source of CoDe's error",
    "error_direction": "Direction of that error",
    "projected_e0": "Larger gain in life expectancy",
    "projected_modal_age": "Larger gain in the modal age",
}
_BACKTEST_CAPTION = (
    "RMSE of the backtest, in years. The modal age is CoDe's M, and the mode of Lee-Carter's "
    "smoothed rates. The peak is the age at which each model's own deaths are highest."
)
_IN_VIEW = ("delay_projection", "delay_parts", "delay_scenarios")
_FOLDED = ("delay_backtest", "delay_parameters", "delay_schedules", "delay_peak", "delay_effects")


def section(results: ReportData) -> ReportSection:
    blocks: list[Block] = [
        Text(
            "Lives lengthen when deaths shift to higher ages, which is delay, and when they gather "
            "more closely around the commonest age, which is compression. The CoDe model of "
            "Bardoutsos, de Beer and Janssen (2018) projects the two apart, along with infant "
            "mortality and the background mortality of young adults. Lee-Carter stands beside it. "
            "Compression changes the shape of the distribution far more than its mean, so its part "
            "in life expectancy is small, and can be negative."
        ),
    ]
    findings = []
    if results.has("delay_published"):
        agreement = _agreement(results.table("delay_published"))
        findings.append(Finding("", [agreement], "Beside Bardoutsos et al."))
        blocks += _beside_the_paper(results.table("delay_published"))
    for population, sexes in results.table("delay_fit").groupby("population", sort=False)["sex"]:
        sentences = [_outlook(results, population, sex) for sex in sexes.unique()]
        findings.append(_finding(results, population, sexes_to_name(sexes)))
        blocks += [
            Heading(population),
            Text(" ".join(sentences)),
            *(Text(_diagnosis(results, population, sex)) for sex in sexes.unique()),
            *results.figures("delay", *_IN_VIEW, population=population),
            Fold("More figures", results.figures("delay", *_FOLDED, population=population)),
        ]
    blocks += [Heading("Tables"), *_tables(results)]
    return ReportSection("Delay and compression", blocks, findings)


def _past_gains(results: ReportData, population: str, sex: str) -> pd.DataFrame:
    gains = results.rows("delay_gains", population, sex)
    return gains[gains["end"] == gains["start"].max()].set_index("part")


def _finding(results: ReportData, population: str, sexes: list[str]) -> Finding:
    gains = {sex: _past_gains(results, population, sex) for sex in sexes}
    span = "from {start} to {end}".format(**gains[sexes[0]].iloc[0])
    parts = {sex: own["gain"] for sex, own in gains.items()}
    delays = {sex: Estimate(own["delay"]) for sex, own in parts.items()}
    shares = listing(
        f"{number(own['delay'])} years for {people(sex)} (net change {number(own.sum())})"
        for sex, own in parts.items()
    )
    sentence = (
        f"Delay, a move of the commonest age at death, changed life expectancy at birth {span} "
        f"by {shares}."
    )
    projected = {sex: _projected(results, population, sex).loc["code"] for sex in sexes}
    year = projected[sexes[0]]["year"]
    ahead = {sex: Estimate.of(row, "value") for sex, row in projected.items()}
    each = listing(f"{own.words()} for {people(sex)}" for sex, own in ahead.items())
    panels = {
        people(sex).capitalize(): {name.capitalize(): Estimate(gain) for name, gain in own.items()}
        for sex, own in parts.items()
    }
    chart = Bars(f"Years of life expectancy gained {span}, by source", panels)
    figures = [
        *(KeyFigure.of(own, f"from delay, for {people(sex)}") for sex, own in delays.items()),
        *(KeyFigure.of(own, f"projected for {people(s)} in {year}") for s, own in ahead.items()),
    ]
    basis = (
        "The parts come from a curve that is fitted to each year’s death rates, and have no "
        "bounds. The 95% bounds of a projection hold 95 in 100 of that model’s futures."
    )
    return Finding(
        population,
        [sentence, f"Carried forward to {year}, the trends give {each}."],
        "Why lives have lengthened",
        chart,
        Measure("the gain in life expectancy from deaths moving to later ages", delays, span),
        Headline(Claim.NATIONAL_STUDY, sentence, chart, figures, basis),
    )


def _projected(results: ReportData, population: str, sex: str) -> pd.DataFrame:
    """Each model's life expectancy at birth in the last year."""
    rows = results.rows("delay_lifespan", population, sex)
    return rows[(rows["year"] == rows["year"].max()) & (rows["measure"] == "e0")].set_index("model")


def _outlook(results: ReportData, population: str, sex: str) -> str:
    gains, e0 = _past_gains(results, population, sex), _projected(results, population, sex)
    parts, (first, origin), last = gains["gain"], gains.iloc[0][["start", "end"]], e0["year"].max()
    code = e0.loc["code"]
    return (
        f"For {people(sex)}, fitted life expectancy at birth "
        f"{'rose' if parts.sum() >= 0 else 'fell'} by {abs(parts.sum()):.1f} years from {first} "
        f"to {origin}; delay contributed {parts['delay']:z.1f} and compression "
        f"{parts['compression']:z.1f}. CoDe projects {code['value']:.1f} for {last} (95% bounds "
        f"{code['lower95']:.1f} to {code['upper95']:.1f}), and Lee-Carter "
        f"{e0.loc['lee_carter', 'value']:.1f}."
    )


def _diagnosis(results: ReportData, population: str, sex: str) -> str:
    scores = results.rows("delay_backtest", population, sex).query("measure == 'e0'")
    rmse = scores.set_index("model")["rmse"]
    errors = results.rows("delay_errors", population, sex)
    parts = errors.groupby("part")["error"].mean()
    largest = parts.abs().idxmax()
    said = [
        f"Projected from {scores['origin'].iloc[0]}, life expectancy of {people(sex)} was "
        f"typically off by {rmse['code']:.2f} years with CoDe and {rmse['lee_carter']:.2f} with "
        f"Lee-Carter. CoDe's mean error was {parts.sum():+.2f}, and its largest part, "
        f"{parts[largest]:+.2f}, was {largest}."
    ]
    if errors["standardised"].notna().any() and len(sources := parameter_errors(errors)):
        said.append(
            f"Against its own bounds, the {sources.index[0]} parameter was furthest off: "
            f"{abs(sources.iloc[0]):.1f} standard deviations too "
            f"{'high' if sources.iloc[0] > 0 else 'low'} in the later half of those years."
        )
    return " ".join([*said, *_held_by_bounds(results, population, sex)])


def _held_by_bounds(results: ReportData, population: str, sex: str) -> Iterator[str]:
    parameters = results.rows("delay_parameters", population, sex)
    bounds = BOUNDS | results.settings["delay"]["bounds"]
    for name in YEARLY:
        values = parameters.loc[parameters["parameter"] == name, "value"].to_numpy()
        if count := np.isclose(values[:, None], bounds[name], rtol=1e-9).any(axis=1).sum():
            yield (
                f"The parameter {name} sits on a bound in {count} of {len(values)} years, so its "
                "trend may be understated; `delay.bounds` can widen it."
            )


def _agreement(published: pd.DataFrame) -> str:
    in_sample = published[published["finding"].str.startswith("rmse")]
    populations = listing(published["population"].unique())
    return (
        f"Of the CoDe paper's {len(published)} findings on {populations}, "
        f"{published['agrees'].sum()} hold here, among them {in_sample['agrees'].sum()} of the "
        f"{len(in_sample)} on which model fits better."
    )


def _beside_the_paper(published: pd.DataFrame) -> Iterator[Block]:
    models = {name: model_label(name) for name in ("code", "lee_carter")}
    frame = published.replace({"finding": _FINDINGS, "published": models, "ours": models})
    frame = frame.rename(columns=lambda column: models.get(column, column.capitalize()))
    numbers = (
        "Numbers are our RMSEs, gains in years, or standardised errors; the difference is CoDe "
        "less Lee-Carter."
    )
    yield Heading("Beside Bardoutsos et al. (2018)")
    yield Text(
        f"{_agreement(published)} The paper states them in words, and used an earlier release of "
        "the HMD. It reads the source of an error off plots of the parameters against their "
        "bounds. We take the parameter whose projection was most standard deviations off over 2010 "
        "to 2014. As in the paper, Lee-Carter's modal age is here a whole year."
    )
    failed = published[~published["agrees"]]
    if ((failed["population"] == "FRATNP") & (failed["finding"] == "rmse_q")).any():
        yield Text(
            "The French fit to q turns on the two oldest ages: the HMD's rates have a kink between "
            "99 and 100, which Lee-Carter's age effects can follow and a smooth curve cannot. "
            "Setting `delay.last_age` to 98 leaves them out."
        )
    if len(differing := frame[~frame["Agrees"]].drop(columns="Agrees")):
        yield ShownTable(differing, f"Findings that differ. {numbers}", "delay_published", 5)
    yield Fold(
        "All findings", [ShownTable(frame, f"All findings. {numbers}", "delay_published", 5)]
    )


def _tables(results: ReportData) -> Iterator[Block]:
    fit = _wide(results.table("delay_fit"), ["model"], "measure", "value")
    yield ShownTable(
        fit, "In-sample fit; lower is better (Bardoutsos et al., Table 2).", "delay_fit", 5
    )
    backtest = _wide(results.table("delay_backtest"), ["model"], "measure", "rmse")
    yield ShownTable(backtest, _BACKTEST_CAPTION, "delay_backtest")
    gains = results.table("delay_gains")
    whole = gains["end"] == gains.groupby(["population", "sex", "start"])["end"].transform("max")
    parts = _wide(
        gains[whole].assign(part=gains["part"].str.capitalize()), ["start", "end"], "part", "gain"
    )
    yield ShownTable(
        parts, "Gains in life expectancy at birth, fitted and projected.", "delay_gains"
    )

    scenarios = results.table("delay_scenarios").query("measure != 'peak_age'")
    if scenarios["scenario"].nunique() > 1:
        last = scenarios["year"] == scenarios.groupby(["population", "sex"])["year"].transform(
            "max"
        )
        frame = _wide(scenarios[last], ["scenario", "year"], "measure", "value")
        yield ShownTable(frame, "CoDe's projections under each scenario.", "delay_scenarios", 1)
    yield Fold("Calibration and time series", list(_technical_tables(results)))


def _technical_tables(results: ReportData) -> Iterator[ShownTable]:
    parameters = results.table("delay_parameters")
    constants = _wide(parameters[parameters["year"].isna()], [], "parameter", "value")
    yield ShownTable(constants, "CoDe's constants.", "delay_parameters", 3)
    calibration = results.table("delay_calibration").drop(columns="gradient")
    yield ShownTable(
        calibration.rename(columns=str.capitalize), "Convergence.", "delay_calibration", 5
    )
    series = results.table("delay_time_series").query("model == 'code'")
    orders = [
        f"({row.p}, {row.d}, {row.q}){' + drift' if row.drift else ''}"
        for row in series.itertuples()
    ]
    frame = _wide(series.assign(order=orders), ["origin"], "parameter", "order")
    yield ShownTable(frame, "The ARIMA orders chosen; A is in logarithms.", "delay_time_series")


def _wide(table: pd.DataFrame, keys: list[str], headings: str, values: str) -> pd.DataFrame:
    """A row for each population, sex and `keys`, and a column for each of `headings`."""
    keys = ["population", "sex", *keys]
    if "model" in keys:
        table = table.assign(model=table["model"].map(model_label))
    wide = table.pivot_table(values, keys, headings, aggfunc="first", sort=False).reset_index()
    return wide.rename(columns=_MEASURES | {key: key.capitalize() for key in keys})
