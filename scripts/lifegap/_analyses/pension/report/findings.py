"""The findings that open the report: who gets how many years, and who pays for whom."""

from collections.abc import Iterator, Mapping

import pandas as pd

from lifegap._analyses.observed.report import Standing, standing
from lifegap._analyses.pension.countries import rule_of
from lifegap._analyses.pension.report.laws import doubts
from lifegap._analyses.pension.report.record import cohort_record, course, range_record
from lifegap._analyses.pension.report.sentences import target_sentence
from lifegap._analyses.pension.selection import Selection
from lifegap._notes import Subject
from lifegap._report.data import ReportData
from lifegap._report.findings import Claim, Finding, Headline, KeyFigure, Measure
from lifegap._report.pictures import Bars, Panels, by_sex
from lifegap._tables.estimate import Estimate
from lifegap._words import group_words, listing, number, people


def findings(chosen: Selection, results: ReportData) -> Iterator[Finding]:
    has_groups, sexes = len(chosen.groups) > 1, chosen.widest_first()
    seen = {sex: standing(results, chosen.population, sex) for sex in sexes}
    differ = has_groups and any(one.distinct for one in seen.values())
    on_all = Subject(_clearest_first(seen), models=[chosen.model])
    on_ends = on_all._replace(groups=[group for sex in sexes for group in chosen.ends(sex)])
    yield (_who_gets_what(chosen, seen) if has_groups else _what_all_get(chosen)).on(on_ends)
    if differ:
        yield _who_dies_first(chosen, seen).on(on_ends)
    if len(chosen.born("pension_transfers")) > 1 and differ == has_groups:
        yield _who_pays(chosen).on(on_all)
    if len(chosen.assumptions(sexes[0])) > 1:
        yield _assumptions(chosen, with_gap=seen[sexes[0]].distinct).on(
            on_ends._replace(models=chosen.models)
        )
    if record := cohort_record(chosen):
        yield Finding(chosen.population, record, "How such forecasts did").on(on_ends)
    if target := target_sentence(chosen):
        yield _against_the_target(chosen, target).on(on_all)


def _named_sexes(chosen: Selection, rows: pd.DataFrame) -> pd.DataFrame:
    return chosen.well_measured(rows[rows["sex"].isin(chosen.widest_first())])


def _cohort(chosen: Selection, measure: str, sex: str) -> list[Estimate]:
    """The measure for the bottom and the top group, or for the only one."""
    rows = chosen.cohort(measure, sex=sex).set_index("group")
    return [Estimate.of(rows.loc[group], "value") for group in chosen.ends(sex)]


def _what_if(chosen: Selection) -> str:
    return f"This is a what-if under {chosen.label}." if chosen.keys.by_default else ""


def _when(chosen: Selection) -> str:
    return f"for births in {chosen.birth_year}{' (a what-if)' if chosen.keys.by_default else ''}"


def _rule(chosen: Selection) -> list[str]:
    """The pension age of the findings, and every reason to doubt that it applies."""
    year = int(chosen.birth_year + 0.5 + chosen.cohort("survival")["pension_age"].max())
    ages = chosen.rows("pension_ages", scenario="forecast")
    kind = "" if ages.loc[ages["year"] <= year, "given"].all() else "a forecast age of "
    age = chosen.ages_of(chosen.cohort("survival"))
    said = [
        f"The study takes {chosen.label} for the pension."
        if chosen.label.endswith(f"age of {age}")
        else f"Under {chosen.label}, those born in {chosen.birth_year} would get their pension at "
        f"{kind}{age}."
    ]
    if chosen.keys.by_default:
        said.append(
            "This is a what-if, since the study names no rule: choose one with a line such as "
            f"`pension: {{rules: [{rule_of(chosen.population) or 'uk'}]}}`."
        )
    return [*said, doubts(chosen.keys)]


def _basis(chosen: Selection, *, with_range: bool = True) -> str:
    sex = chosen.widest_first()[0]
    cases, (bottom, *top) = chosen.assumptions(sex), chosen.ends(sex)
    said = [
        *_rule(chosen),
        f"Years of pension are a forecast for all who are alive at {chosen.from_age}, counting "
        "those who die before they get it.",
        course(chosen),
    ]
    if len(cases) > 1 and with_range:
        what = "gap" if top else "figure"
        values = cases[top[0]] - cases[bottom] if top else cases[bottom]
        said.append(
            f"Other assumptions give a central {what} of {_span(values)} years for {people(sex)}."
        )
    return " ".join(filter(None, said))


def _years_chart(chosen: Selection) -> Bars:
    rows = _named_sexes(chosen, chosen.cohort("expected_years"))
    title = (
        f"Years of pension for those born in {chosen.birth_year}, with a pension age of "
        f"{chosen.ages_of(rows)}"
    )
    return Bars(title, by_sex(rows, "value"), shortfall=len(chosen.groups) > 1)


def _who_gets_what(chosen: Selection, seen: Mapping[str, Standing]) -> Finding:
    first, *others = sexes = _clearest_first(seen)
    gaps = {sex: Estimate.of(chosen.gap(sex), "gap") for sex in sexes}
    (least, most), gap = _cohort(chosen, "expected_years", first), gaps[first]
    if not seen[first].distinct or seen[first].is_crowd:
        return _what_the_range_is(chosen, seen)
    bottom, top = map(group_words, chosen.ends(first), seen[first].roles)
    doubt = ", which may be chance" if gap.lower < 0 < gap.upper else ""
    said = [
        f"At {chosen.from_age}, {people(first)} in {bottom} can expect {least.value:.1f} years of "
        f"pension, against {most.value:.1f} in {top}: a gap of {gap.words()}{doubt}."
    ]
    figures = [KeyFigure.of(gap, f"gap in {people(first)}’s years of pension")]
    for sex in others:
        if not seen[sex].distinct:
            said.append(f"For {people(sex)} no gap can be told from chance.")
            continue
        low, high = (
            chosen.in_group(group) if chosen.ends(sex) != chosen.ends(first) else ""
            for group in chosen.ends(sex)
        )
        fewer, more = (one.value for one in _cohort(chosen, "expected_years", sex))
        said.append(f"For {people(sex)} it is {fewer:.1f} years{low} against {more:.1f}{high}.")
        between = f", between {listing(map(group_words, chosen.ends(sex)))}" if low else ""
        figures.append(KeyFigure.of(gaps[sex], f"gap in {people(sex)}’s years of pension{between}"))
    if chosen.keys.by_default:
        figures = [one._replace(meaning=f"{one.meaning}, as a what-if") for one in figures]
    early, fewest = (alive.scaled(-100, 100) for alive in _cohort(chosen, "survival", first))
    meaning = (
        f"{people(first)}{chosen.in_group(chosen.ends(first)[0])} die between {chosen.from_age} "
        f"and their pension, against {fewest.value:.0f}{chosen.in_group(chosen.ends(first)[1])}"
    )
    figures.append(KeyFigure.of(early, meaning, "in 100", 0))
    difference = f"{abs(gap.value):.1f} {'fewer' if gap.value >= 0 else 'more'} than"
    if gap.lower < 0 < gap.upper:
        difference = f"which is not clearly different from the {most.value:.1f} of"
    sentence = (
        f"{people(first).capitalize()} born in {chosen.birth_year} in {bottom} can expect "
        f"{least.value:.1f} years of pension, {difference} those in {top}."
    )
    claim = Claim.WHAT_IF_PENSION_GAP if chosen.keys.by_default else Claim.PENSION_GAP
    chart, name = _years_chart(chosen), "the gap between groups in years of pension"
    return Finding(
        chosen.population,
        [*said, *_rule(chosen)],
        "Years of pension",
        chart,
        Measure(name, gaps, _when(chosen)),
        Headline(claim, sentence, chart, figures, _basis(chosen)),
    )


def _clearest_first(seen: Mapping[str, Standing]) -> list[str]:
    return sorted(seen, key=lambda sex: not seen[sex].distinct)


def _what_the_range_is(chosen: Selection, seen: Mapping[str, Standing]) -> Finding:
    """Where two groups cannot stand for all: they are many, or cannot be told apart."""
    said, figures, sizes = [], [], {}
    what_if = ", as a what-if" if chosen.keys.by_default else ""
    for sex in _clearest_first(seen):
        rows, who = chosen.cohort("expected_years", sex=sex), people(sex)
        born = f"{who} born in {chosen.birth_year}"
        low, middle, high = rows["value"].quantile([0.1, 0.5, 0.9])
        if seen[sex].distinct:
            said.append(
                f"Among the {len(rows):,} groups, {born} can expect from {low:.1f} to {high:.1f} "
                "years of pension, without the lowest and the highest tenth."
            )
            sizes[sex] = Estimate(high - low)
            meaning = f"spread in the groups’ central forecasts of {who}’s pension{what_if}"
            figures.append(KeyFigure.of(sizes[sex], meaning))
        else:
            between = "the groups"
            if not seen[sex].are_extremes:
                between = listing(map(group_words, chosen.ends(sex)))
            said.append(
                f"No gap in {who}’s years of pension between {between} can be told from chance: "
                f"those born in {chosen.birth_year} can expect about {middle:.1f} years."
            )
        typical = rows.loc[(rows["value"] - middle).abs().idxmin()]
        meaning = f"of pension for {born}, in the median group{what_if}"
        figures.append(KeyFigure.of(Estimate.of(typical, "value"), meaning))
    claim = Claim.WHAT_IF_PENSION_GAP if chosen.keys.by_default else Claim.PENSION_GAP
    chart, name = _years_chart(chosen), "the spread among groups in years of pension"
    return Finding(
        chosen.population,
        [*said, *_rule(chosen)],
        "Years of pension",
        chart,
        Measure(name, sizes, _when(chosen)) if sizes else None,
        Headline(claim, said[0], chart, figures, _basis(chosen, with_range=False)),
    )


def _what_all_get(chosen: Selection) -> Finding:
    years = {sex: _cohort(chosen, "expected_years", sex)[0] for sex in chosen.widest_first()}
    each = listing(
        f"{people(sex)} can expect {own.words('years of pension')}" for sex, own in years.items()
    )
    said = f"At {chosen.from_age}, {each}, counting those who die before they get it."
    what_if = ", as a what-if" if chosen.keys.by_default else ""
    figures = [
        KeyFigure.of(own, f"of pension for {people(sex)} born in {chosen.birth_year}{what_if}")
        for sex, own in years.items()
    ]
    figures += [
        KeyFigure.of(
            _cohort(chosen, "survival", sex)[0].scaled(-100, 100),
            f"{people(sex)} die between {chosen.from_age} and their pension{what_if}",
            "in 100",
            0,
        )
        for sex in years
    ]
    sentence = f"Of those born in {chosen.birth_year}, " + listing(
        f"{people(sex)} can expect {own.value:.1f} years of pension" for sex, own in years.items()
    )
    claim = Claim.WHAT_IF_PENSION if chosen.keys.by_default else Claim.PENSION
    chart = _years_chart(chosen)
    return Finding(
        chosen.population,
        [said, *_rule(chosen)],
        "Years of pension",
        chart,
        Measure("the expected length of a pension", years, _when(chosen)),
        Headline(claim, f"{sentence}.", chart, figures, _basis(chosen)),
    )


def _in_percent(rows: pd.DataFrame, column: str, *, rest: bool = False) -> Panels:
    """Shares by sex and group, or the `rest` of 100."""
    scale = (-100, 100) if rest else (100, 0)
    return {
        panel: {group: one.scaled(*scale) for group, one in own.items()}
        for panel, own in by_sex(rows, column).items()
    }


def _who_dies_first(chosen: Selection, seen: Mapping[str, Standing]) -> Finding:
    dead = {
        sex: [alive.scaled(-100, 100) for alive in _cohort(chosen, "survival", sex)]
        for sex in _clearest_first(seen)
    }
    sex = next(iter(dead))
    (bottom, top), (most, fewest) = map(chosen.in_group, chosen.ends(sex)), dead[sex]
    said = (
        f"Of 100 {people(sex)} aged {chosen.from_age}, {most.value:.0f}{bottom} will die before "
        f"they get a pension, and {fewest.value:.0f}{top}."
    )
    title = f"Of 100 aged {chosen.from_age}, those who die before their pension"
    rows = _named_sexes(chosen, chosen.cohort("survival"))
    return Finding(
        chosen.population,
        [said, _rise(chosen, sex), _what_if(chosen)],
        "Who never gets a pension",
        Bars(title, _in_percent(rows, "value", rest=True), 0),
        Measure(
            f"the bottom group’s risk of dying between {chosen.from_age} and a pension",
            {sex: own[0] for sex, own in dead.items()},
            _when(chosen),
            unit="percent",
            digits=0,
        ),
    )


def _rise(chosen: Selection, sex: str) -> str:
    if (rows := chosen.born("pension_rise_cost", sex=sex)).empty:
        return ""
    lost, (bottom, top) = rows.set_index("group")["share_lost"], chosen.ends(sex)
    return (
        f"One more year of pension age would take {lost[bottom]:.1%} of the former’s years of "
        f"pension, and {lost[top]:.1%} of the latter’s."
    )


def _who_pays(chosen: Selection) -> Finding:
    rows = _named_sexes(chosen, chosen.born("pension_transfers"))
    ends = [row for _, row in rows.sort_values("transfer").iloc[[0, -1]].iterrows()]
    least, most = (
        f"{people(row['sex'])}{chosen.in_group(row['group'])} get "
        f"{Estimate.of(row, 'transfer').scaled(100, 100).words('', 0)}"
        for row in ends
    )
    pool = "" if len(set(rows["sex"])) > 1 or "total" in chosen.sexes else f"{ends[0]['sex']} "
    said = [
        f"The same yearly pension is worth more to those who live longer. For each 100 that the "
        f"average {pool}pensioner born in {chosen.birth_year} gets, {least} and {most}.",
        "This leaves out deaths before the pension age, progressive benefits and survivors’ "
        "pensions.",
        _what_if(chosen),
    ]
    chart = Bars("A pension’s value, against the average", _in_percent(rows, "transfer"), 0, "%")
    lowest = {
        row["sex"]: Estimate.of(row, "transfer").scaled(100, 100)
        for _, row in rows.sort_values("transfer").drop_duplicates("sex").iterrows()
    }
    name = "the lowest value of a group’s pension, against the average,"
    measure = Measure(name, lowest, _when(chosen), "percent", 0)
    return Finding(chosen.population, said, "Who pays for whose longer life", chart, measure)


def _assumptions(chosen: Selection, *, with_gap: bool) -> Finding:
    """The range of the headline's years and gap, over models, long-term rates and the gap's own."""
    sex = chosen.widest_first()[0]
    cases, (bottom, *top) = chosen.assumptions(sex), chosen.ends(sex)
    kinds = {kind: rows.droplevel("kind") for kind, rows in cases.groupby("kind")}
    ranges = []
    if len(models := kinds["model"]) > 1:
        ranges.append(f"{_span(models[bottom])} years over the {len(models)} models")
    if "rate" in kinds:
        rates = chosen.settings.long_term_rates
        falls = " to ".join(dict.fromkeys(f"{100 * rate:g}%" for rate in (min(rates), max(rates))))
        ranges.append(
            f"{_span(kinds['rate'][bottom])} years if death rates fall by {falls} a year in the "
            "long term"
        )
    who = f"{people(sex).capitalize()}{chosen.in_group(bottom)}"
    said = [f"{who} get {', and '.join(ranges)}." if ranges else ""]
    if "gap" in kinds and with_gap:
        stays, goes_on = map(number, kinds["gap"][top[0]] - kinds["gap"][bottom])
        said.append(
            f"The gap in {people(sex)}’s years of pension is {stays} years if that in life "
            f"expectancy stays as it is, and {goes_on} if its trend goes on."
        )
    if top and with_gap:
        said.append(f"Over all, the gap is {_span(cases[top[0]] - cases[bottom])} years.")
    said += [range_record(chosen) if "rate" in kinds else "", _what_if(chosen)]
    panels = {
        chosen.title_of(group): {case: Estimate(row[group]) for (_, case), row in cases.iterrows()}
        for group in chosen.ends(sex)
    }
    chart = Bars(f"{people(sex).capitalize()}’s years of pension", panels)
    return Finding(chosen.population, said, "How much the assumptions matter", chart)


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(map(number, (values.min(), values.max()))))


def _against_the_target(chosen: Selection, sentence: str) -> Finding:
    name, column = (
        ("pension", "years_with_pension")
        if chosen.keys.target
        else ("pension_link_target", "years")
    )
    rows = _named_sexes(chosen, chosen.rows(name, year=chosen.last_year))
    chart = Bars(f"Years in {chosen.last_year}, as the target counts them", by_sex(rows, column))
    return Finding(chosen.population, [sentence, _what_if(chosen)], "Against the target", chart)
