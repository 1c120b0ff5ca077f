"""The section on reforms: one page for each population."""

from collections.abc import Iterator

from lifegap._analyses.reforms.comparison import Comparison
from lifegap._analyses.reforms.outputs import TABLES
from lifegap._analyses.reforms.report import tables
from lifegap._analyses.reforms.report.findings import disagreements, findings
from lifegap._analyses.reforms.report.for_me import for_me
from lifegap._report.blocks import Block, Fold, Heading, ReportSection, Text
from lifegap._report.data import ReportData
from lifegap._words import people

_TITLE = "Reforms: what each costs, and who wins"
_INTRODUCTION = (
    "Each option is held against the law on the same simulated futures. A pension’s value counts "
    "those who die before they get it, and discounts later payments at {interest:g}% a year. "
    "Everybody has the same yearly pension under the law. Migration, taxes, changes in behaviour "
    "and other benefits are left out, so these are the costs of the pension alone."
)


def section(results: ReportData) -> ReportSection:
    if not results.has("reform_effects"):
        return ReportSection(
            _TITLE, [Text("No model gave results for reforms. The notes say why.")]
        )
    comparisons = sorted(_comparisons(results), key=lambda chosen: len(chosen.groups) == 1)
    pension = results.settings["pension"]
    introduction = _INTRODUCTION.format(interest=100 * pension["interest"])
    if rise := pension["indexation"]:
        introduction += f" The pension rises by {100 * rise:g}% a year, also before it is paid."
    blocks: list[Block] = [Text(introduction)]
    for index, chosen in enumerate(comparisons):
        own = list(_blocks(results, chosen))
        blocks += [Fold(chosen.population, own)] if index else [Heading(chosen.population), *own]
    may_lead = not results.has("pension")  # what people get under the law comes first
    found = [finding for chosen in comparisons for finding in findings(chosen, may_lead)]
    topics = ("shocks", *{chosen.model for chosen in comparisons})
    return ReportSection(_TITLE, blocks, found, topics, for_me=for_me(comparisons))


def _comparisons(results: ReportData) -> Iterator[Comparison]:
    whole = {table.name: results.table(table.name) for table in TABLES}
    for population in whole["reform_options"]["population"].unique():
        yield Comparison({name: t[t["population"] == population] for name, t in whole.items()})


def _blocks(results: ReportData, chosen: Comparison) -> Iterator[Block]:
    def figure(name: str) -> list[Block]:
        return [*results.figures("reforms", name, population=chosen.population)]

    first, *others = chosen.sexes
    yield from figure("reform_fairness" if len(chosen.groups) > 1 else "reform_costs")
    yield tables.options(chosen, first)
    if said := disagreements(chosen):
        yield Text(" ".join(said))
    yield tables.winners(chosen, first)
    for sex in others:
        own = [tables.options(chosen, sex), tables.winners(chosen, sex)]
        yield Fold(f"The same for {people(sex)}", own)
    by_year = [*(figure("reform_costs") if len(chosen.groups) > 1 else []), tables.spending(chosen)]
    yield Fold("Costs and pensioners over time", by_year)
