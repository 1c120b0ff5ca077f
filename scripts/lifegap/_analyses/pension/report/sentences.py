"""What the pension tables say, in sentences for a policy reader."""

from typing import Any

import pandas as pd

from lifegap._analyses.pension.selection import Selection, age_words
from lifegap._words import group_words, is_code, listing, people

_VISIBLE = 0.05  # years; less than this rounds to nothing
_MOST_NAMED = 4
_SMALL_RISK = 0.05


def over_time(chosen: Selection) -> str:
    """The paper's measure, from the last year of the data to the horizon."""
    years = chosen.first_year, chosen.last_year
    start, end = (chosen.ages_of(chosen.rows("pension", year=year)) for year in years)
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


def drivers(chosen: Selection) -> str:
    """The groups that added most and least to the observed rise in life expectancy."""
    said = []
    for sex in chosen.sexes:
        rows = chosen.rows("pension_drivers", sex=sex, period="observed")
        parts = rows[rows["part"] == "mortality"].set_index("group")["contribution"]
        first, change = rows.iloc[0], rows["contribution"].sum()
        said.append(
            f"From {first['start']} to {first['end']}, the life expectancy of {people(sex)} at "
            f"{first['age']} {'rose' if change >= 0 else 'fell'} by {abs(change):.1f} years. The "
            f"largest part came from {group_words(parts.idxmax())} ({parts.max():z.2f}), and the "
            f"smallest from {group_words(parts.idxmin())} ({parts.min():z.2f})."
        )
    return " ".join(said)


def if_groups_stall(chosen: Selection) -> str:
    """The what-if in its last year, for the stalled group that is left with least."""
    rows = chosen.rows("pension_scenarios")
    year = rows["year"].max()
    stalled = rows[rows["stalled"] & (rows["year"] == year)]
    worst = stalled.loc[[stalled["years_with_pension"].idxmin()]]
    left, change = worst["years_with_pension"].item(), worst["change"].item()
    difference = "as"
    if abs(change) >= _VISIBLE:
        difference = f"{abs(change):.1f} {'fewer' if change < 0 else 'more'} than"
    ages = chosen.rows("pension_ages", scenario="forecast", year=year)
    forecast = ages[ages["sex"].isin([worst["sex"].item(), "total"])].iloc[0]
    age, otherwise = age_words(worst["pension_age"].item()), age_words(forecast["pension_age"])
    if forecast["given"]:
        effect = f"The rule gives the pension age of {age} in {year} whatever happens"
    elif age == otherwise:
        effect = f"The link then still sets the pension age of {year} at {age}"
    else:
        effect = f"The link then sets the pension age of {year} at {age} instead of {otherwise}"
    return (
        f"Suppose that mortality stops falling for {name_groups(chosen, stalled)}. {effect}, which "
        f"leaves {name_groups(chosen, worst)} {left:.1f} years with pension, {difference} forecast."
    )


def equal_ages(chosen: Selection) -> str:
    """The pension ages that would even things out between the bottom and the top group."""
    sex = chosen.widest_first()[0]
    ends, ages = chosen.ends(sex), {}
    for principle in ("same_years", "same_share"):
        keys = {"sex": sex, "principle": principle, "year": chosen.last_year}
        by_group = chosen.rows("pension_equal_ages", **keys).set_index("group")["equal_age"]
        # The search stops at the life tables' first age.
        ages[principle] = [
            f"{age:.1f}" if age > chosen.from_age else f"{chosen.from_age} or earlier"
            for age in by_group[ends]
        ]
    (early, late), (sooner, later) = ages.values()
    return (
        f"For the same years with pension in {chosen.last_year}, {people(sex)}"
        f"{chosen.in_group(ends[0])} would retire at {early} and those"
        f"{chosen.in_group(ends[1])} at {late}. For the same share of adult life in "
        f"retirement, the ages would be {sooner} and {later}."
    )


def bounds(row: Any, spec: str = ".1f") -> str:
    """`12.1 to 13.4`, from a row's 95% bounds."""
    return f"{row.lower95:z{spec}} to {row.upper95:z{spec}}".replace("-", "−")


def name_groups(chosen: Selection, rows: pd.DataFrame) -> str:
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
        return f" in all groups but {group_words(others[0])}"
    if len(groups) > _MOST_NAMED:
        return f" in {len(groups)} of the {len(chosen.groups)} groups"
    if len(groups) > 1 and all(map(is_code, groups)):
        return f" in groups {listing(groups)}"
    return f" in {listing(map(group_words, groups))}"


def target_sentence(chosen: Selection) -> str:
    """The study's own target, or else that of the rule's link. A yardstick is no headline."""
    if chosen.keys.target:
        return against_the_target(chosen)
    rows, link = chosen.rows("pension_link_target"), chosen.keys.link
    if rows.empty or link is None:
        return ""
    x, basis = link.life_expectancy_at, "cohort " if link.basis == "cohort" else ""
    return (
        f"The rule aims at {link.target:g} years for the nation, counted as {x} plus {basis}life "
        f"expectancy at {x} less the pension age. By that count, "
        f"{_shortfall(chosen, rows, 'years', rows)}."
    )


def against_the_target(chosen: Selection) -> str:
    """Life expectancy at the pension age against a number of years, and whose number that is."""
    if not (target := chosen.keys.held_against):
        return ""
    if chosen.keys.target:
        opening = f"The study's target is {target:g} years of life expectancy at the pension age;"
    elif chosen.keys.aim:
        opening = (
            f"The rule's target of {target:g} years is not set on life expectancy at the pension "
            "age, but if that is held against it,"
        )
    else:
        opening = (
            f"The law names no target. As a yardstick, its formula leaves {target:g} years at its "
            "base; by life expectancy at the pension age,"
        )
    risks = chosen.rows("pension_target", measure="period_years")
    return f"{opening} {_shortfall(chosen, chosen.rows('pension'), 'years_with_pension', risks)}."


def _shortfall(chosen: Selection, rows: pd.DataFrame, column: str, risks: pd.DataFrame) -> str:
    """Who is forecast below the target in `risks`, or else who runs the greatest risk of it."""
    target = risks["target"].iloc[0]
    short = rows[rows[column] < target]
    if not short.empty:
        most = max(target - short[column].min(), 0.1)  # a hair's breadth is not written as 0.0
        return (
            f"{name_groups(chosen, short)} fall short of it in some or all years up to "
            f"{chosen.last_year}, by at most {most:.1f} years"
        )
    who = "every group is" if len(chosen.groups) > 1 else f"{name_groups(chosen, rows)} are"
    reached = f"{who} forecast to reach it through {chosen.last_year}"
    worst = risks.loc[[risks["probability"].idxmax()]]
    if (risk := worst["probability"].item()) < _SMALL_RISK:
        return reached
    return (
        f"{reached}, though for {name_groups(chosen, worst)} the risk of falling short "
        f"reaches {risk:.0%} in {worst['year'].item()}"
    )
