"""The list of safe outputs. A table, column or measure that is not named here is never exported."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from lifegap._export import counted, modelled
from lifegap._export.bands import Cells
from lifegap._export.counted import Safe
from lifegap._tables.declare import LEVELS

_APART = "Ages at least five apart, with enough deaths and survivors between them in every year."
_OVERALL = "Each value rests on the fit to all groups, years and ages."
_FUTURE = "The model lifegap alone, which smooths its start, and only years after the data."


@dataclass(frozen=True)
class Output:
    """One exported table. Its columns are `population`, `sex`, `labels`, and then `decimals`."""

    name: str
    holds: str
    control: str  # for the output checker
    select: Callable[[Cells, pd.DataFrame], Iterator[Safe]]
    labels: Sequence[str]  # copied as they are
    decimals: Mapping[str, int]  # rounded
    source: str | None = None  # the result table, if it has another name
    national: bool = False  # whether its rows are for both sexes together
    # For each column that says what a row holds, such as `measure`: the kinds that may leave.
    kinds: Mapping[str, Sequence[str]] = field(default_factory=dict)


def _rounded(decimals: int, *columns: str) -> dict[str, int]:
    return dict.fromkeys(columns, decimals)


OUTPUTS = (
    Output(
        "affluence_counts_banded",
        "People on 1 January, summed over the years, with their deaths and death rate.",
        "Bands of at least five ages, merged until every group passes. Deaths and survivors are "
        "rounded to multiples of the threshold, and the rate is that of the rounded counts.",
        counted.counts,
        ("group", "years", "ages", "initial_exposure", "deaths"),
        {"m": 5},
        source="mortality",
    ),
    Output(
        "affluence_boundaries_banded",
        "The index between neighbouring groups.",
        "Means over five or more ages, to two digits. The count is the people in a group at one "
        "age in one year.",
        counted.boundaries,
        ("years", "ages", "boundary", "value"),
        {},
        source="affluence_boundaries",
    ),
    Output(
        "affluence_standardised_rates_banded",
        "Age-standardised deaths per 1,000, by affluence and by education.",
        "Means of yearly rates that each pass. Affluence groups pass or fail together.",
        counted.standardised_rates,
        ("ages", "grouping", "group", "years"),
        {"rate": 1},
        source="affluence_standardised_rates",
        kinds={"grouping": ("affluence", "affluence_halves", "education")},
    ),
    Output(
        "affluence_comparison",
        "How well each index orders mortality.",
        "All ages and years together.",
        counted.comparison,
        ("index", "k", "lockdown", "ages", "pairs"),
        _rounded(2, "ordered", "separated", "rate_ratio", "same_group"),
        kinds={"index": ("affluence", "income", "wealth")},
    ),
    Output(
        "affluence_exclusions_total",
        "The register's rows by what became of them, less those of years with too few.",
        "All years together, rounded. The count is the people of the largest year.",
        counted.exclusions,
        ("outcome", "rows"),
        {},
        source="affluence_exclusions",
    ),
    Output(
        "life_expectancy",
        "Observed period life expectancy.",
        _APART,
        counted.expectancies,
        ("group", "year", "age"),
        _rounded(2, "e"),
    ),
    Output(
        "life_expectancy_gap",
        "The observed gap between the two ends.",
        _APART,
        counted.expectancies,
        ("top", "bottom", "year", "age"),
        _rounded(2, "gap"),
    ),
    Output(
        "forecast",
        "Forecast life expectancy.",
        _FUTURE,
        modelled.future_years,
        ("model", "group", "year", "age"),
        _rounded(2, "e", *LEVELS),
    ),
    Output(
        "forecast_gap",
        "The forecast gap.",
        _FUTURE,
        modelled.future_years,
        ("model", "top", "bottom", "year", "age"),
        _rounded(2, "gap", *LEVELS),
    ),
    Output(
        "backtest_ranking",
        "The models by their accuracy in past forecasts.",
        "Means over all groups and many years.",
        modelled.scores,
        ("model", "rank", "in_confidence_set"),
        _rounded(2, "rmse", "bias", "coverage80", "coverage95"),
    ),
    Output(
        "gravity_posterior",
        "The gravity model's drift, pull, correlation and variances.",
        _OVERALL,
        modelled.scores,
        ("model", "parameter", "converged"),
        _rounded(10, "mean", "sd", "q05", "q50", "q95"),
        kinds={
            "parameter": ("mu1", "mu2", "psi", "psi1", "psi2", "rho", "nu", "v11", "v12", "v22")
        },
    ),
    Output(
        "gravity_hedges",
        "How well a hedge on the national index protects each group or plan.",
        _OVERALL,
        modelled.scores,
        ("measure", "group", "age", "year", "horizon"),
        _rounded(2, "hedge_ratio", "variance_reduction"),
        kinds={"measure": ("rate", "survivor")},
    ),
    Output(
        "pension",
        "Years with pension under each calendar year's death rates.",
        _FUTURE,
        modelled.future_years,
        ("rule", "model", "group", "year"),
        _rounded(2, "pension_age", "years_with_pension", *LEVELS),
    ),
    Output(
        "pension_ages",
        "The pension age of each year.",
        _FUTURE,
        modelled.future_years,
        ("rule", "model", "scenario", "year", "given"),
        _rounded(2, "pension_age", *LEVELS),
        national=True,
        kinds={"scenario": ("forecast", "stalled")},
    ),
    Output(
        "pension_gaps",
        "The gap in years with pension.",
        _FUTURE,
        modelled.future_years,
        ("rule", "model", "measure", "top", "bottom", "year"),
        _rounded(2, "gap", *LEVELS),
        kinds={"measure": ("period_years",)},
    ),
    Output(
        "pension_target",
        "The risk that a group's years with pension fall below the rule's target.",
        _FUTURE,
        modelled.future_years,
        ("rule", "model", "measure", "group", "year"),
        _rounded(2, "target", "probability"),
        kinds={"measure": ("period_years",)},
    ),
    Output(
        "pension_cohorts",
        "What those of one birth year can expect.",
        _FUTURE,
        modelled.future_cohorts,
        ("rule", "model", "measure", "group", "birth_year", "from_age"),
        _rounded(2, "pension_age", "value", *LEVELS),
        kinds={
            "measure": ("cohort_years", "survival", "expected_years", "annuity", "short_pension")
        },
    ),
)


def safe_tables(results: Mapping[str, pd.DataFrame], series: Sequence[Cells]) -> dict[str, Safe]:
    """Each listed output that has rows which pass, for these series."""
    tables = {}
    for output in OUTPUTS:
        if (source := output.source or output.name) not in results:
            continue
        if parts := list(_passing(output, results[source], series)):
            columns = ["population", "sex", *output.labels, *output.decimals]
            rows = pd.concat([part.rows[columns] for part in parts]).drop_duplicates()
            smallest = min(part.smallest for part in parts)
            tables[output.name] = Safe(rows.round(dict(output.decimals)), smallest)
    return tables


def _passing(output: Output, table: pd.DataFrame, series: Sequence[Cells]) -> Iterator[Safe]:
    """The parts of an output whose smallest count reaches the threshold. All rows pass here."""
    for column, listed in output.kinds.items():
        table = table[table[column].isin(listed)]
    for cells in series:
        own = table["population"] == cells.panel.population
        rows = table[own if output.national else own & (table["sex"] == cells.panel.sex)]
        if len(rows):
            for part in output.select(cells, rows):
                if len(part.rows) and part.smallest >= cells.threshold:
                    yield part
