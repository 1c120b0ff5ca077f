"""The section on years with pension."""

from collections.abc import Iterator

from lifegap._analyses.pension.report import sentences, tables
from lifegap._analyses.pension.selection import Selection
from lifegap._report.blocks import Block, Fold, Heading, Section, Text
from lifegap._report.data import ReportData

_TITLE = "Who gets how many years of pension"
_TABLES = ["ages", "cohorts", "gaps", "target", "drivers", "scenarios", "equal_ages"]
_POPULATIONS_IN_VIEW = 2
_INTRODUCTION = (
    "Everyone has the same pension age, but not the same time left to enjoy it. Years with pension "
    "are counted in two ways. By calendar year, they are life expectancy at the pension age under "
    "that year's death rates, which is what pension laws go by. By year of birth, they follow "
    "people through the future as mortality changes, which is what they will really draw. A rule "
    "is applied to the data as a what-if, whether or not it is the law there."
)


def section(results: ReportData) -> Section:
    if not results.has("pension"):
        return Section(_TITLE, [Text("No model gave pension results. The notes say why.")])
    # Populations with groups come first: they answer the question.
    selections = sorted(_selections(results), key=lambda chosen: len(chosen.groups) == 1)
    rules = results.settings["pension"]["rules"]
    blocks: list[Block] = [Text(_INTRODUCTION)]
    for index, chosen in enumerate(selections):
        own = list(_blocks(results, chosen))
        if index == 0 or (index < _POPULATIONS_IN_VIEW and len(chosen.groups) > 1):
            blocks += [Heading(chosen.population), *own]
        else:
            blocks.append(Fold(chosen.population, own))
    blocks.append(Fold("The rules", [Text(sentences.describe_rule(rule)) for rule in rules]))
    return Section(_TITLE, blocks, [sentences.finding(chosen, rules[0]) for chosen in selections])


def _selections(results: ReportData) -> Iterator[Selection]:
    names = [name for name in ("pension", *(f"pension_{n}" for n in _TABLES)) if results.has(name)]
    parts = {name: dict(list(results.table(name).groupby("population"))) for name in names}
    for population in parts["pension"]:
        yield Selection({n: part[population] for n, part in parts.items() if population in part})


def _blocks(results: ReportData, chosen: Selection) -> Iterator[Block]:
    def figure(name: str) -> list[Block]:
        return [*results.figures("pension", name, population=chosen.population)]

    has_groups = not chosen.rows("pension_gaps").empty
    yield from figure("pension_by_group")
    if has_groups and len(chosen.models) > 1:
        yield Text(sentences.by_model(chosen))
    yield Text(sentences.over_time(chosen))
    yield from figure("pension")
    yield Fold("By calendar year, in numbers", [tables.period_years(chosen)])
    interest = results.settings["pension"]["interest"]
    by_birth = [*figure("pension_cohorts"), tables.cohort(chosen, interest)]
    yield Fold("By year of birth, with annuity values and risks", by_birth)
    if has_groups:
        yield Text(sentences.equal_ages(chosen))
        yield from figure("pension_equal_ages")
    if not chosen.rows("pension_scenarios").empty:
        yield Text(sentences.if_groups_stall(chosen))
    yield from figure("pension_what_if")
    if len(chosen.rules) > 1:
        yield tables.rules(chosen)
    if has_groups:
        driving = [Text(sentences.drivers(chosen)), *figure("pension_drivers")]
        yield Fold("Who drives the rise in life expectancy", driving)
