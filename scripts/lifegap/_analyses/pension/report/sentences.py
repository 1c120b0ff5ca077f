"""What the pension tables say, in sentences for a policy reader."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from lifegap._analyses.pension.selection import Selection
from lifegap._models.registry import model_label
from lifegap._words import listing, people

_SMALL_RISK = 0.05
_MOST_NAMED = 4
_VISIBLE = 0.05  # years; less than this rounds to nothing


def rule_label(rule: Mapping[str, Any]) -> str:
    return rule["label"] or f"the rule “{rule['name']}”"


def age_words(age: float) -> str:
    """`67`, or `67 years and 3 months`."""
    years, months = divmod(round(age * 12), 12)
    if not months:
        return str(years)
    return f"{years} years and {months} {'month' if months == 1 else 'months'}"


def finding(chosen: Selection, rule: Mapping[str, Any]) -> str:
    """The few sentences that open the report."""
    age = age_words(chosen.cohort("survival")["pension_age"].iloc[0])
    opening = (
        f"{chosen.population}: Under {rule_label(rule)}, those born in {chosen.birth_year} "
        f"would get their pension at {'' if _age_is_given(chosen) else 'a forecast age of '}{age}."
    )
    said = _who_gets_what(chosen) if len(chosen.groups) > 1 else _what_all_get(chosen)
    return " ".join(filter(None, [opening, said, against_the_target(chosen)]))


def _age_is_given(chosen: Selection) -> bool:
    year = int(chosen.birth_year + 0.5 + chosen.cohort("survival")["pension_age"].iloc[0])
    ages = chosen.rows("pension_ages", scenario="forecast")
    return bool(ages.loc[ages["year"] <= year, "given"].all())


def _gap(chosen: Selection, sex: str, measure: str = "expected_years") -> pd.Series:
    return chosen.row("pension_gaps", sex=sex, measure=measure, year=chosen.birth_year)


def _widest_first(chosen: Selection) -> list[str]:
    sexes = ["female", "male"] if {"female", "male"} <= set(chosen.sexes) else chosen.sexes
    return sorted(sexes, key=lambda sex: -_gap(chosen, sex)["gap"])


def _at_the_ends(chosen: Selection, measure: str, sex: str) -> list[float]:
    return chosen.cohort(measure, sex=sex).set_index("group")["value"][chosen.ends(sex)].tolist()


def _bounds(row: pd.Series) -> str:
    return f"95% bounds {row['lower95']:z.1f} to {row['upper95']:z.1f}".replace("-", "−")


def _who_gets_what(chosen: Selection) -> str:
    first, *others = _widest_first(chosen)
    (bottom, top), gap = chosen.ends(first), _gap(chosen, first)
    least, most = _at_the_ends(chosen, "expected_years", first)
    said = [
        f"At {chosen.from_age}, {people(first)} in the shortest-lived group ({bottom}) can expect "
        f"{least:.1f} years of pension, and those in the longest-lived ({top}) {most:.1f}: a gap "
        f"of {gap['gap']:z.1f} years ({_bounds(gap)})."
    ]
    for sex in others:
        least, most = _at_the_ends(chosen, "expected_years", sex)
        low, high = (
            f" in group {group}" if chosen.ends(sex) != [bottom, top] else ""
            for group in chosen.ends(sex)
        )
        said.append(f"For {people(sex)} it is {least:.1f} years{low} against {most:.1f}{high}.")
    low, high = (f"{100 * (1 - alive):.0f}" for alive in _at_the_ends(chosen, "survival", first))
    said.append(
        f"Of 100 {people(first)} aged {chosen.from_age}, {low} in group {bottom} will die before "
        f"they get a pension, and {high} in group {top}."
    )
    return " ".join(said)


def _what_all_get(chosen: Selection) -> str:
    years = [
        f"{people(row['sex'])} can expect {row['value']:.1f} years of pension ({_bounds(row)})"
        for _, row in chosen.cohort("expected_years").iterrows()
    ]
    return f"At {chosen.from_age}, {listing(years)}, counting those who die before they get it."


def _name_groups(chosen: Selection, rows: pd.DataFrame) -> str:
    """`women and men in groups 1 and 2`, for the sexes and groups in `rows`."""
    by_place: dict[str, list[str]] = {}
    for sex, own in rows.groupby("sex", sort=False):
        by_place.setdefault(_place(chosen, list(own["group"].unique())), []).append(people(sex))
    return listing(f"{listing(who)}{place}" for place, who in by_place.items())


def _place(chosen: Selection, groups: list[str]) -> str:
    others = [group for group in chosen.groups if group not in groups]
    if not others:
        return " in all groups" if len(groups) > 1 else ""
    if len(others) == 1 < len(groups):
        return f" in all groups but {others[0]}"
    if len(groups) > _MOST_NAMED:
        return f" in {len(groups)} of the {len(chosen.groups)} groups"
    return f" in {'group' if len(groups) == 1 else 'groups'} {listing(groups)}"


def against_the_target(chosen: Selection) -> str:
    if not (target := chosen.target()):
        return ""
    opening = f"The rule's target is {target:g} years of life expectancy at the pension age"
    years = chosen.rows("pension")
    short = years[years["years_with_pension"] < target]
    if not short.empty:
        worst = short.loc[short["years_with_pension"].idxmin()]
        return (
            f"{opening}; {_name_groups(chosen, short)} fall short of it in some or all years up to "
            f"{chosen.last_year}, by at most {target - worst['years_with_pension']:.1f} years."
        )
    risks = chosen.rows("pension_target", measure="period_years")
    worst = risks.loc[[risks["probability"].idxmax()]]
    who = "every group is" if len(chosen.groups) > 1 else f"{_name_groups(chosen, years)} are"
    reached = f"{opening}; {who} forecast to reach it through {chosen.last_year}"
    if (risk := worst["probability"].item()) < _SMALL_RISK:
        return f"{reached}."
    return (
        f"{reached}, though for {_name_groups(chosen, worst)} the risk of falling short "
        f"reaches {risk:.0%} in {worst['year'].item()}."
    )


def over_time(chosen: Selection) -> str:
    """The paper's measure, from the last year of the data to the horizon."""
    years = chosen.first_year, chosen.last_year
    start, end = (age_words(chosen.row("pension", year=year)["pension_age"]) for year in years)
    said = [
        f"The pension age is {start} in {years[0]} and {end} in {years[1]}."
        if start != end
        else f"The pension age is {start} in both {years[0]} and {years[1]}."
    ]
    for sex in chosen.sexes:
        changes = []
        for group in chosen.ends(sex):
            values = chosen.rows("pension", sex=sex, group=group)["years_with_pension"]
            where = chosen.in_group(group)
            changes.append(f"from {values.iloc[0]:.1f} to {values.iloc[-1]:.1f}{where}")
        said.append(f"For {people(sex)}, the years with pension go {listing(changes)}.")
    return " ".join(said)


def by_model(chosen: Selection) -> str:
    """How far the headline depends on the model."""
    sex = _widest_first(chosen)[0]
    keys = {"sex": sex, "measure": "expected_years", "year": chosen.birth_year}
    gaps = chosen.rows("pension_gaps", model=None, **keys)
    found = [f"{row.gap:z.1f} years with {model_label(row.model)}" for row in gaps.itertuples()]
    return f"For {people(sex)}, the gap as seen from {chosen.from_age} is {listing(found)}."


def drivers(chosen: Selection) -> str:
    said = []
    for sex in chosen.sexes:
        rows = chosen.rows("pension_drivers", sex=sex, period="observed")
        parts = rows[rows["part"] == "mortality"].set_index("group")["contribution"]
        first, change = rows.iloc[0], rows["contribution"].sum()
        said.append(
            f"From {first['start']} to {first['end']}, the life expectancy of {people(sex)} at "
            f"{first['age']} {'rose' if change >= 0 else 'fell'} by {abs(change):.1f} years. Group "
            f"{parts.idxmax()} added most ({parts.max():z.2f}), and group {parts.idxmin()} least "
            f"({parts.min():z.2f})."
        )
    return " ".join(said)


def if_groups_stall(chosen: Selection) -> str:
    rows = chosen.rows("pension_scenarios", year=chosen.last_year)
    stalled = rows[rows["stalled"]]
    worst = stalled.loc[[stalled["years_with_pension"].idxmin()]]
    left, change = worst["years_with_pension"].item(), worst["change"].item()
    difference = (
        f"{abs(change):.1f} {'fewer' if change < 0 else 'more'} than"
        if abs(change) >= _VISIBLE
        else "as"
    )
    age, otherwise = (
        age_words(row["pension_age"])
        for row in (worst.iloc[0], chosen.row("pension", year=chosen.last_year))
    )
    return (
        f"Suppose that mortality stops falling for {_name_groups(chosen, stalled)}. The pension "
        f"age in {chosen.last_year} is then "
        f"{f'still {age}' if age == otherwise else f'{age} instead of {otherwise}'}, which leaves "
        f"{_name_groups(chosen, worst)} {left:.1f} years with pension, {difference} forecast."
    )


def equal_ages(chosen: Selection) -> str:
    sex = _widest_first(chosen)[0]
    ends, ages = chosen.ends(sex), {}
    for principle in ("same_years", "same_share"):
        keys = {"sex": sex, "principle": principle, "year": chosen.last_year}
        by_group = chosen.rows("pension_equal_ages", **keys).set_index("group")["equal_age"]
        ages[principle] = by_group[ends].tolist()
    (early, late), (sooner, later) = ages.values()
    return (
        f"For the same years with pension in {chosen.last_year}, {people(sex)} in group {ends[0]} "
        f"would retire at {early:.1f} and those in group {ends[1]} at {late:.1f}. For the same "
        f"share of adult life in retirement, the ages would be {sooner:.1f} and {later:.1f}."
    )


def describe_rule(rule: Mapping[str, Any]) -> str:
    """A rule of the study file, in words."""
    ages = [age_words(rule["age"])] if rule["age"] else []
    schedule = sorted((int(year), age) for year, age in rule["schedule"].items())
    ages += [f"{age_words(age)} from {year}" for year, age in schedule]
    said = [f"{rule['name']}: The pension age is {'; '.join(ages)}."]
    if link := rule["link"]:
        often = "every year" if link["every"] == 1 else f"every {link['every']} years"
        cap = f", by at most {link['cap'] * 12:g} months at a time" if link["cap"] else ""
        share = f", rising by {link['share']:.0%} of each gain" if link["share"] != 1 else ""
        said.append(
            f"After that it follows national life expectancy at {link['life_expectancy_at']}, with "
            f"a target of {link['target']:g} years with pension{share}. It is reviewed {often}, "
            f"and rises with {link['notice']} years' notice{cap}."
        )
    if rule["source"]:
        date = f" (as of {rule['as_of']})" if rule["as_of"] else ""
        said.append(f"Source: {rule['source']}{date}.")
    return " ".join(said)
