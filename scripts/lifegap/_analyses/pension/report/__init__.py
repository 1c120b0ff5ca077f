"""The section on years with pension."""

from collections.abc import Iterator

from lifegap._analyses.pension.outputs import TABLES
from lifegap._analyses.pension.report import sentences, tables
from lifegap._analyses.pension.report.findings import findings
from lifegap._analyses.pension.report.for_me import for_me
from lifegap._analyses.pension.report.laws import describe_rule
from lifegap._analyses.pension.report.other_rules import OtherRules
from lifegap._analyses.pension.report.sentences import against_the_target
from lifegap._analyses.pension.selection import Selection
from lifegap._report.blocks import Block, Fold, Heading, ReportSection, Text
from lifegap._report.data import ReportData

_TITLE = "Who gets how many years of pension"
_POPULATIONS_IN_VIEW = 2
_INTRODUCTION = (
    "All groups have one pension age, but not the same time left to enjoy it. Years with pension "
    "are counted in two ways. By calendar year, they are life expectancy at the pension age under "
    "that year's death rates, which is what pension laws go by. By year of birth, they follow "
    "people through the future as mortality changes, which is what they will really draw. Those "
    "figures assume that nobody changes group after the age from which a cohort is followed. Where "
    "people do move between groups, the gaps between persons may be smaller than shown."
)
_NO_LONG_TERM_RATE = (
    "To see what a low and a high long-term improvement do, add `lifegap` to `pension.models`."
)


def section(results: ReportData) -> ReportSection:
    if not results.has("pension"):
        return ReportSection(_TITLE, [Text("No model gave pension results. The notes say why.")])
    # Populations with groups come first: they answer the question.
    selections = sorted(_selections(results), key=lambda chosen: len(chosen.groups) == 1)
    blocks: list[Block] = [Text(_INTRODUCTION)]
    for index, chosen in enumerate(selections):
        own = list(_blocks(results, chosen))
        if index == 0 or (index < _POPULATIONS_IN_VIEW and len(chosen.groups) > 1):
            blocks += [Heading(chosen.population), *own]
        else:
            blocks.append(Fold(chosen.population, own))
    blocks.append(
        Fold("The rules", [Text(describe_rule(rule)) for rule in selections[0].settings.rules])
    )
    found = [finding for chosen in selections for finding in findings(chosen, results)]
    found += [OtherRules(chosen).finding() for chosen in selections if len(chosen.rules) > 1]
    topics = ("shocks", *results.table("pension")["model"].unique())
    return ReportSection(_TITLE, blocks, found, topics, for_me=for_me(selections))


def _selections(results: ReportData) -> Iterator[Selection]:
    names = [table.name for table in TABLES if not table.only_with and results.has(table.name)]
    names += filter(results.has, ["life_expectancy"])
    parts = {name: dict(list(results.table(name).groupby("population"))) for name in names}
    for population in parts["pension"]:
        own = {name: part[population] for name, part in parts.items() if population in part}
        settings = results.settings
        yield Selection(
            own, settings["pension"], settings["forecast"], results.is_official(population)
        )


def _blocks(results: ReportData, chosen: Selection) -> Iterator[Block]:
    def figure(name: str) -> list[Block]:
        return [*results.figures("pension", name, population=chosen.population)]

    has_groups = not chosen.rows("pension_gaps").empty
    yield from figure("pension_by_group")
    if len(chosen.assumptions(chosen.sexes[0])) > 1:
        yield tables.assumptions(chosen)
    has_rates = len(chosen.rows("pension_assumptions", model=None)) or chosen.is_official
    if chosen.settings.long_term_rates and not has_rates:
        yield Text(_NO_LONG_TERM_RATE)
    yield from figure("pension_transfers")
    if len(chosen.born("pension_transfers")):
        yield Fold("Transfers and the cost of a rise, in numbers", [tables.transfers(chosen)])
    yield Text(f"{sentences.over_time(chosen)} {against_the_target(chosen)}".strip())
    yield from figure("pension")
    yield Fold("By calendar year, in numbers", [tables.period_years(chosen)])
    by_birth = [*figure("pension_cohorts"), tables.cohort(chosen)]
    yield Fold("By year of birth, with annuity values and risks", by_birth)
    if has_groups:
        yield Text(sentences.equal_ages(chosen))
        yield from figure("pension_equal_ages")
    if not chosen.rows("pension_scenarios").empty:
        yield Text(sentences.if_groups_stall(chosen))
    yield from figure("pension_stalled")
    yield from figure("pension_what_if")
    if len(chosen.rules) > 1:
        yield OtherRules(chosen).table()
    if has_groups:
        driving = [Text(sentences.drivers(chosen)), *figure("pension_drivers")]
        yield Fold("Who drives the rise in life expectancy", driving)
