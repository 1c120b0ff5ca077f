"""The groups against a target number of years, and whose number that is."""

import pandas as pd

from lifegap._analyses.pension.report.words import name_groups
from lifegap._analyses.pension.selection import Selection

_SMALL_RISK = 0.05


def target_sentence(chosen: Selection) -> str:
    """The study's own target, or else that of the rule's link. A yardstick is no headline."""
    if chosen.keys.target:
        return against_the_target(chosen)
    rows, link = chosen.rows("pension_link_target"), chosen.keys.link
    if rows.empty or link is None:
        return ""
    x = link.life_expectancy_at
    return (
        f"The rule aims at {link.target:g} years for the nation, counted as {x} plus life "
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
