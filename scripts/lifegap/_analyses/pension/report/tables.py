"""The pension section's tables, cut down to what a reader can take in."""

import pandas as pd

from lifegap._analyses.pension.report.sentences import bounds
from lifegap._analyses.pension.selection import Selection
from lifegap._report.blocks import ShownTable
from lifegap._words import people


def _who(rows: pd.DataFrame) -> dict[str, list[str]]:
    return {"Sex": [people(sex) for sex in rows["sex"]], "Group": rows["group"].tolist()}


def _bounds(rows: pd.DataFrame) -> list[str]:
    return [bounds(row) for row in rows.itertuples()]


def _risk(chosen: Selection, measure: str, year: int) -> dict[str, list[float]]:
    if not (target := chosen.keys.held_against):
        return {}
    rows = chosen.rows("pension_target", measure=measure, year=year)
    return {f"Risk that the group is below {target:g}, %": (100 * rows["probability"]).tolist()}


def _table(chosen: Selection, columns: dict, caption: str, source: str) -> ShownTable:
    decimals = {heading: 0 if heading.endswith("%") else 1 for heading in columns}
    decimals |= dict.fromkeys(["Transfer, %", "Lost to a rise of a year, %"], 1)
    return ShownTable(pd.DataFrame(columns), f"{chosen.population}: {caption}", source, decimals)


def _annuity_terms(chosen: Selection) -> str:
    settings = chosen.settings
    paid = "continuously"
    if settings.payments != "continuous":
        paid = f"{settings.payments} in {'advance' if settings.in_advance else 'arrears'}"
    rising = f" and rising by {100 * settings.indexation:g}% a year" if settings.indexation else ""
    return f"paid {paid}{rising}, at {100 * settings.interest:g}% interest"


def period_years(chosen: Selection) -> ShownTable:
    years = chosen.first_year, chosen.last_year
    start, end = (chosen.rows("pension", year=year) for year in years)
    columns = {
        **_who(end),
        str(years[0]): start["years_with_pension"].tolist(),
        str(years[1]): end["years_with_pension"].tolist(),
        "95% bounds": _bounds(end),
        **_risk(chosen, "period_years", years[1]),
    }
    caption = f"life expectancy at the pension age. {chosen.basis()}"
    return _table(chosen, columns, caption, "pension")


def cohort(chosen: Selection) -> ShownTable:
    def values(measure: str, scale: int = 1) -> list[float]:
        return (scale * chosen.cohort(measure)["value"]).tolist()

    expected = chosen.cohort("expected_years")
    columns = {
        **_who(expected),
        "Reach the pension age, %": values("survival", 100),
        "Years, once retired": values("cohort_years"),
        f"Years, seen from {chosen.from_age}": values("expected_years"),
        "95% bounds": _bounds(expected),
        "Annuity": values("annuity"),
        **_risk(chosen, "cohort_years", chosen.birth_year),
    }
    if target := chosen.keys.held_against:
        columns[f"Pensioners who get under {target:g} years, %"] = values("short_pension", 100)
    caption = (
        f"those born in {chosen.birth_year}. The annuity is the "
        f"value at retirement of 1 a year for life, {_annuity_terms(chosen)}. {chosen.basis()}"
    )
    return _table(chosen, columns, caption, "pension_cohorts")


def transfers(chosen: Selection) -> ShownTable:
    rows, rise = chosen.born("pension_transfers"), chosen.born("pension_rise_cost")
    in_percent = 100 * rows[["transfer", "lower95", "upper95"]]
    columns = {
        **_who(rows),
        "Annuity": rows["annuity"].tolist(),
        "Common annuity": rows["common_annuity"].tolist(),
        "Transfer, %": in_percent["transfer"].tolist(),
        "95% bounds": _bounds(in_percent),
        "Lost to a rise of a year, %": (100 * rise["share_lost"]).tolist(),
    }
    caption = (
        f"those born in {chosen.birth_year}. Annuities are {_annuity_terms(chosen)}. A rise of the "
        f"pension age takes its share of the years as seen from {chosen.from_age}. {chosen.basis()}"
    )
    return _table(chosen, columns, caption, "pension_transfers")


def assumptions(chosen: Selection) -> ShownTable:
    by_sex = {sex: chosen.assumptions(sex) for sex in chosen.sexes}
    columns = {"Assumption": list(by_sex[chosen.sexes[0]].index.get_level_values("case"))}
    for sex, years in by_sex.items():
        for group in chosen.ends(sex):
            columns[chosen.title_of(group, sex)] = years[group].tolist()
    caption = (
        f"years of pension for those born in {chosen.birth_year}, as seen from {chosen.from_age}, "
        f"under each model and assumption. The 95% bounds of one model do not hold these "
        f"differences. Rule: {chosen.labels[chosen.rule]}."
    )
    varied = len(chosen.born("pension_assumptions", model=None))
    return _table(chosen, columns, caption, "pension_assumptions" if varied else "pension_cohorts")
