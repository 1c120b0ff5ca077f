"""The paragraphs that open the report: who gets how many years, and who pays for whom."""

import pandas as pd

from lifegap._analyses.pension.countries import rule_of
from lifegap._analyses.pension.report.laws import doubts
from lifegap._analyses.pension.report.words import bounds, name_groups
from lifegap._analyses.pension.selection import Selection
from lifegap._models.registry import leading_model
from lifegap._words import listing, people

_SMALL_RISK = 0.05


def findings(chosen: Selection) -> list[str]:
    """One paragraph on the years of pension, and one on transfers if there is anyone to compare."""
    opening = f"{chosen.population}: Under {chosen.label},"
    years = _who_gets_what(chosen) if len(chosen.groups) > 1 else _what_all_get(chosen)
    first = [f"{opening} {_pension_age(chosen)}", _what_if(chosen), years, _assumptions(chosen)]
    paragraphs = [[*first, _target(chosen), doubts(chosen.keys)]]
    if len(chosen.born("pension_transfers")) > 1:
        paragraphs.append([f"{opening} {_transfers(chosen)}", _rise(chosen), _what_if(chosen)])
    return [" ".join(filter(None, sentences)) for sentences in paragraphs]


def _what_if(chosen: Selection) -> str:
    if not chosen.keys.by_default:
        return ""
    return (
        "This is a what-if, since the study names no rule: choose one with a line such as "
        f"`pension: {{rules: [{rule_of(chosen.population) or 'uk'}]}}`."
    )


def _pension_age(chosen: Selection) -> str:
    year = int(chosen.birth_year + 0.5 + chosen.cohort("survival")["pension_age"].max())
    ages = chosen.rows("pension_ages", scenario="forecast")
    kind = "" if ages.loc[ages["year"] <= year, "given"].all() else "a forecast age of "
    return (
        f"those born in {chosen.birth_year} would get their pension at "
        f"{kind}{chosen.ages_of(chosen.cohort('survival'))}."
    )


def _at_the_ends(chosen: Selection, measure: str, sex: str) -> list[float]:
    return chosen.cohort(measure, sex=sex).set_index("group")["value"][chosen.ends(sex)].tolist()


def _tag(chosen: Selection, group: str) -> str:
    return ", ".join(filter(None, [group, chosen.group_labels.get(group)]))


def _who_gets_what(chosen: Selection) -> str:
    first, *others = chosen.widest_first()
    (bottom, top), gap = chosen.ends(first), chosen.gap(first)
    least, most = _at_the_ends(chosen, "expected_years", first)
    said = [
        f"At {chosen.from_age}, {people(first)} in the shortest-lived group "
        f"({_tag(chosen, bottom)}) can expect {least:.1f} years of pension, and those in the "
        f"longest-lived ({_tag(chosen, top)}) "
        f"{most:.1f}: a gap of {gap['gap']:z.1f} years (95% bounds {bounds(gap)})."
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
        f"{people(row.sex)} can expect {row.value:.1f} years of pension (95% bounds {bounds(row)})"
        for row in chosen.cohort("expected_years").itertuples()
    ]
    return f"At {chosen.from_age}, {listing(years)}, counting those who die before they get it."


def _assumptions(chosen: Selection) -> str:
    """The range of the headline's years and gap, over the models and the long-term rates."""
    sex = chosen.widest_first()[0]
    cases = chosen.assumptions(sex)
    if len(cases) < 2:
        return ""
    bottom, *top = chosen.ends(sex)
    rates = cases.index.get_level_values("long_term_rate")
    own, ranges = cases[rates.isna()], []
    if len(own) > 1:
        ranges.append(f"{_span(own[bottom])} over the {len(own)} models")
    if rates.notna().any():
        model = leading_model(list(cases[rates.notna()].index.unique("model")))
        varied = cases[rates.notna()].loc[model].sort_index()
        falls = " to ".join(f"{100 * rate:g}%" for rate in varied.index[[0, -1]].unique())
        ranges.append(
            f"{_span(varied[bottom])} if death rates fall by {falls} a year in the long term"
        )
    gap = f". Over all of these, the gap is {_span(cases[top[0]] - cases[bottom])}" if top else ""
    return (
        f"The years depend on assumptions: {people(sex)}{chosen.in_group(bottom)} get "
        f"{', and '.join(ranges)}{gap}."
    )


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{value:z.1f}" for value in (values.min(), values.max())))


def _transfers(chosen: Selection) -> str:
    rows = chosen.born("pension_transfers")
    if {"female", "male"} <= set(chosen.sexes):
        rows = rows[rows["sex"] != "total"]
    per_100 = rows.assign(**{c: 100 * (1 + rows[c]) for c in ("transfer", "lower95", "upper95")})
    least, most = (row for _, row in per_100.sort_values("transfer").iloc[[0, -1]].iterrows())
    pool = "" if len(set(rows["sex"])) > 1 or "total" in chosen.sexes else f"{least['sex']} "
    return (
        f"for each 100 that the average {pool}pensioner born in {chosen.birth_year} gets, "
        f"{people(least['sex'])}{chosen.in_group(least['group'])} get {least['transfer']:.0f} "
        f"(95% bounds {bounds(least, '.0f')}) and {people(most['sex'])}"
        f"{chosen.in_group(most['group'])} get {most['transfer']:.0f} ({bounds(most, '.0f')}), "
        "from the same yearly pension. This leaves out deaths before the pension age, progressive "
        "benefits and survivors' pensions."
    )


def _rise(chosen: Selection) -> str:
    sex = chosen.widest_first()[0]
    lost = chosen.born("pension_rise_cost", sex=sex).set_index("group")["share_lost"]
    bottom, *top = chosen.ends(sex)
    against = f", and {lost[top[0]]:.1%} from those{chosen.in_group(top[0])}" if top else ""
    return (
        f"One more year of pension age would take {lost[bottom]:.1%} of their expected years of "
        f"pension from {people(sex)}{chosen.in_group(bottom)}{against}."
    )


def _target(chosen: Selection) -> str:
    """The study's own target, or else that of the rule's link. A yardstick is no headline."""
    if chosen.keys.target:
        return against_the_target(chosen)
    rows, link = chosen.rows("pension_link_target"), chosen.keys.link
    if rows.empty or link is None:
        return ""
    x = link.life_expectancy_at
    return (
        f"The rule aims at {link.target:g} years for the nation, counted as {x} plus life "
        f"expectancy at {x} less the pension age; by that count, "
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
