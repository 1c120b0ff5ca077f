"""The pension section's tables, cut down to what a reader can take in."""

import pandas as pd

from lifegap._analyses.pension.selection import Selection
from lifegap._models.registry import model_label
from lifegap._report.blocks import Table
from lifegap._words import people


def _who(rows: pd.DataFrame) -> dict[str, list[str]]:
    return {"Sex": [people(sex) for sex in rows["sex"]], "Group": rows["group"].tolist()}


def _bounds(rows: pd.DataFrame) -> list[str]:
    pairs = zip(rows["lower95"], rows["upper95"], strict=True)
    return [f"{lower:z.1f} to {upper:z.1f}" for lower, upper in pairs]


def _risk(chosen: Selection, measure: str, year: int) -> dict[str, list[float]]:
    if not (target := chosen.target()):
        return {}
    rows = chosen.rows("pension_target", measure=measure, year=year)
    return {f"Risk that the group is below {target:g}, %": (100 * rows["probability"]).tolist()}


def _table(chosen: Selection, columns: dict, caption: str, source: str) -> Table:
    decimals = {heading: 0 if heading.endswith("%") else 1 for heading in columns}
    caption = f"{chosen.population}: {caption} Model: {model_label(chosen.model)}."
    return Table(pd.DataFrame(columns), caption, source, decimals | {"Pension age": 2})


def period_years(chosen: Selection) -> Table:
    years = chosen.first_year, chosen.last_year
    start, end = (chosen.rows("pension", year=year) for year in years)
    columns = {
        **_who(end),
        str(years[0]): start["years_with_pension"].tolist(),
        str(years[1]): end["years_with_pension"].tolist(),
        "95% bounds": _bounds(end),
        **_risk(chosen, "period_years", years[1]),
    }
    caption = f"life expectancy at the pension age, under the rule {chosen.rule}."
    return _table(chosen, columns, caption, "pension")


def cohort(chosen: Selection, interest: float) -> Table:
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
    if target := chosen.target():
        columns[f"Pensioners who get under {target:g} years, %"] = values("short_pension", 100)
    caption = (
        f"those born in {chosen.birth_year}, under the rule {chosen.rule}. The annuity is the "
        f"value at retirement of 1 a year for life, at {100 * interest:g}% interest."
    )
    return _table(chosen, columns, caption, "pension_cohorts")


def rules(chosen: Selection) -> Table:
    columns: dict[str, list] = {"Rule": chosen.rules}
    by_rule = chosen.cohort("expected_years", rule=None)
    columns["Pension age"] = by_rule.groupby("rule", sort=False)["pension_age"].first().tolist()
    for sex in chosen.sexes:
        for group in chosen.ends(sex):
            rows = chosen.cohort("expected_years", rule=None, sex=sex, group=group)
            columns[people(sex).capitalize() + chosen.in_group(group, ", ")] = rows[
                "value"
            ].tolist()
    caption = (
        f"years of pension under each rule for those born in {chosen.birth_year}, as seen from "
        f"{chosen.from_age}."
    )
    return _table(chosen, columns, caption, "pension_cohorts")
