"""What the options cost, and how evenly they treat the groups. Nothing here gives advice."""

from collections.abc import Iterable, Iterator

import pandas as pd

from lifegap._analyses.reforms.comparison import Comparison
from lifegap._notes import Subject
from lifegap._report.findings import Claim, Finding, Headline, KeyFigure
from lifegap._report.pictures import Bars, Panels
from lifegap._tables.estimate import Estimate
from lifegap._words import listing, people, signed

_SAME_COST = 0.0005  # rounds to 0.0%
_VISIBLE = 0.001  # of the law's own unevenness
_MOST_NAMED = 4
_MEASURES = {"gap": "the gap", "ratio": "the ratio", "mean_deviation": "the mean deviation"}


def findings(chosen: Comparison, may_lead: bool) -> Iterator[Finding]:
    subject = Subject(chosen.sexes, models=[chosen.model])
    yield _costs(chosen, may_lead).on(subject)
    if len(chosen.groups) > 1:
        yield _fairness(chosen).on(subject)


def disagreements(chosen: Comparison) -> list[str]:
    """A sentence for each way in which one measure says more even and another less."""
    cases: dict[tuple[str, str], dict[str, list[str]]] = {}
    for sex in chosen.sexes if len(chosen.groups) > 1 else []:
        for name, change in _changes(chosen, sex).iterrows():
            fall, rise = (_measures(change.index[sign * change > _VISIBLE]) for sign in (-1, 1))
            if fall and rise:
                cases.setdefault((fall, rise), {}).setdefault(str(name), []).append(people(sex))
    said = []
    for (fall, rise), sexes in cases.items():
        for who in dict.fromkeys(map(listing, sexes.values())):
            names = [name for name, own in sexes.items() if listing(own) == who]
            said.append(
                f"The measures disagree about {_named(chosen, names, None)}: for {who}, pensions "
                f"become more even by {fall}, and less even by {rise}."
            )
    return said


def _costs(chosen: Comparison, may_lead: bool) -> Finding:
    rows = chosen.rows("reform_costs").set_index("reform")
    costs = {str(name): Estimate.of(row, "change").scaled(100) for name, row in rows.iterrows()}
    idle = [name for name in costs if not chosen.touched(name) and _is_nil(costs[name])]
    same = [name for name in _at_the_same_cost(chosen) if name not in idle]
    others = [name for name in costs if name not in (*same, *idle)]
    between = len(others) - 2 if len(others) > _MOST_NAMED else 0
    if between:
        others = [end(others, key=costs.__getitem__) for end in (max, min)]
    parts = []
    for name in others:
        more = costs[name].value > 0
        size = costs[name].scaled(1 if more else -1)
        parts.append(
            f"{_named(chosen, [name])} costs {size.value:.1f}% {'more' if more else 'less'} "
            f"({size.bounds()})"
        )
    if between:
        parts.append(f"{between} more options lie between these")
    if same:
        parts.append(f"{_named(chosen, same)} {'cost' if same[1:] else 'costs'} what the law does")
    if idle:
        parts.append(f"{_named(chosen, idle)} {'change' if idle[1:] else 'changes'} nothing")
    what_if = "That rule is a what-if, since the study names none." if chosen.is_what_if else ""
    said = [
        f"Against {chosen.law}, for those born in {chosen.birth_year}: {'; '.join(parts)}.",
        what_if,
        "This leaves out migration, taxes, changes in behaviour and other benefits.",
    ]
    bars = {chosen.label(name): cost for name, cost in costs.items()}
    chart = Bars("Cost, against the law", {"": {"the law": Estimate(0)} | bars}, 1, "%")
    headline = _headline(chosen, costs, chart, " ".join(filter(None, said))) if may_lead else None
    return Finding(chosen.population, said, "What reforms would cost", chart, headline=headline)


def _is_nil(cost: Estimate) -> bool:
    return max(map(abs, cost)) < 100 * _SAME_COST


def _headline(chosen: Comparison, costs: dict[str, Estimate], chart: Bars, basis: str) -> Headline:
    by_cost = sorted(costs, key=costs.__getitem__)
    figures = [
        KeyFigure(
            f"{signed(costs[name].value)}%",
            f"cost of {_named(chosen, [name])}",
            costs[name].bounds(),
        )
        for name in dict.fromkeys([by_cost[-1], by_cost[0]])
    ]
    span = " to ".join(dict.fromkeys(figure.value for figure in figures[::-1]))
    what = f"The {len(costs)} options" if by_cost[1:] else f"The option {_named(chosen, by_cost)}"
    sentence = f"{what} would change the cost of pensions by {span}, for {chosen.whose()}."
    claim = Claim.WHAT_IF_PENSION_GAP if chosen.is_what_if else Claim.PENSION_GAP
    return Headline(claim, sentence, chart, figures, f"{basis} {chosen.basis()}")


def _fairness(chosen: Comparison) -> Finding:
    sex = chosen.sexes[0]
    rows = chosen.rows("reform_fairness", measure="mean_deviation").dropna(subset="value")
    every = chosen.tables["reform_fairness"].query("measure == 'mean_deviation'")
    law = every[every["birth_year"] == chosen.birth_year].groupby("sex")["law"].first()
    said = [
        f"Under the law, the value of a group’s pension lies on average {law[sex]:.1%} from the "
        f"mean, among {people(sex)} born in {chosen.birth_year}.",
        _most_even(chosen, sex),
        *disagreements(chosen),
    ]
    panels: Panels = {
        people(s).capitalize(): {"the law": Estimate(100 * law[s])} for s in chosen.sexes
    }
    for _, row in rows[rows["sex"].isin(chosen.sexes)].iterrows():
        own = panels[people(row["sex"]).capitalize()]
        own[chosen.label(row["reform"])] = Estimate(100 * row["value"])
    chart = Bars("Mean deviation in the value of a pension", panels, 1, "%")
    return Finding(chosen.population, said, "How evenly reforms treat the groups", chart)


def _most_even(chosen: Comparison, sex: str) -> str:
    """Among the options that cost what the law does, the one that each measure ranks first."""
    changes = _changes(chosen, sex).loc[_at_the_same_cost(chosen)].dropna()
    if changes.empty:
        return "No option costs what the law does."
    first: dict[str, list[str]] = {}
    for measure, change in changes.items():
        name = _named(chosen, [str(change.idxmin())]) if change.min() < -_VISIBLE else "the law"
        first.setdefault(name, []).append(str(measure))
    if len(first) == 1:
        return (
            f"At the law’s cost, their pensions are most even under {first.popitem()[0]}, by the "
            "gap, the ratio and the mean deviation alike."
        )
    each = listing(f"under {name} by {_measures(own)}" for name, own in first.items())
    return f"At the law’s cost, the measures disagree: their pensions are most even {each}."


def _changes(chosen: Comparison, sex: str) -> pd.DataFrame:
    """By option and measure: the change in the distance from even, as a share of the law's.

    An option may go so far that the groups change places. That counts as uneven too.
    """
    rows = chosen.rows("reform_fairness", sex=sex).set_index(["reform", "measure"])
    values, is_ratio = rows[["law", "value"]], rows.index.get_level_values("measure") == "ratio"
    distance = values.abs()
    ratios = values[is_ratio]
    distance[is_ratio] = ratios.where(ratios >= 1, 1 / ratios) - 1
    change = (distance["value"] - distance["law"]) / distance["law"].clip(lower=_VISIBLE)
    return change.unstack().loc[list(chosen.labels), list(_MEASURES)]


def _at_the_same_cost(chosen: Comparison) -> list[str]:
    costs = chosen.rows("reform_costs")
    return list(costs.loc[costs["change"].abs() < _SAME_COST, "reform"])


def _named(chosen: Comparison, names: Iterable[str], most: int | None = _MOST_NAMED) -> str:
    return listing((f"“{chosen.label(name)}”" for name in names), most)


def _measures(names: Iterable[str]) -> str:
    return listing(_MEASURES[name] for name in names)
