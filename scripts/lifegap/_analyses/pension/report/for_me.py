"""“And for me?”: what one birth year, sex and group can expect under each rule."""

from collections.abc import Sequence
from typing import Any, Protocol

import pandas as pd

from lifegap._analyses.pension.selection import Selection, age_words
from lifegap._models.registry import model_label
from lifegap._report.blocks import ForMe, ShownTable
from lifegap._words import group_title, group_words, people

MOST_ROWS = 15_000  # about a megabyte of the page
# Each with its scale. Percentages are whole, and years have one decimal.
_MEASURES = {"survival": 100, "cohort_years": 1, "transfer": 100, "expected_years": 1}
_KEYS = ["sex", "birth_year", "group"]


def for_me(selections: Sequence[Selection]) -> ForMe:
    """Every population gets its first rule before any gets a second."""
    wanted = [(place, one, rule) for one in selections for place, rule in enumerate(one.rules)]
    populations: dict[str, dict[str, Any]] = {}
    room = MOST_ROWS
    for _, chosen, rule in sorted(wanted, key=lambda one: one[0]):
        room -= len(chosen.rows("pension_cohorts", rule=rule, measure="survival"))
        if room < 0 and populations:
            break
        own = populations.setdefault(chosen.population, _population(chosen))
        own["rules"].append(_rule(chosen, rule))
    kept = sum(len(own["rules"]) for own in populations.values())
    return ForMe(list(populations.values()), [_still(selections[0])], kept < len(wanted))


class Cohorts(Protocol):
    """What the controls need to know of a population's results."""

    population: str
    groups: list[str]
    from_age: int
    model: str


def described(
    chosen: Cohorts, sexes: Sequence[str], born: int, sex: str, group: str
) -> dict[str, Any]:
    """A population as for_me.js reads it, with the reader's first choice and no rules yet."""
    titles = [[group_title(one), f" in {group_words(one)}"] for one in chosen.groups]
    return {
        "name": chosen.population,
        "groups": titles if len(titles) > 1 else [["All", ""]],
        "sexes": [[one, people(one)] for one in sexes],
        "start": {"born": born, "sex": sex, "group": chosen.groups.index(group)},
        "fromAge": chosen.from_age,
        "model": model_label(chosen.model),
        "rules": [],
    }


def _population(chosen: Selection) -> dict[str, Any]:
    sex = chosen.widest_first()[0]
    return described(chosen, chosen.sexes, chosen.birth_year, sex, chosen.ends(sex)[0])


def _outcomes(chosen: Selection, rule: str) -> pd.DataFrame:
    """By sex, birth year and group: the pension age, and each measure with its 95% bounds."""
    cohorts, parts = chosen.rows("pension_cohorts", rule=rule), {}
    transfers = chosen.rows("pension_transfers", rule=rule).rename(columns={"transfer": "value"})
    for measure, scale in _MEASURES.items():
        rows = transfers if measure == "transfer" else cohorts[cohorts["measure"] == measure]
        rows = rows.reindex(columns=[*_KEYS, "value", "lower95", "upper95"])
        parts[measure] = scale * rows.set_index(_KEYS).astype(float)
    ages = cohorts[cohorts["measure"] == "survival"].set_index(_KEYS)["pension_age"]
    outcomes = pd.concat({name: part.reindex(ages.index) for name, part in parts.items()}, axis=1)
    outcomes["age", "value"] = ages
    return outcomes


def _rule(chosen: Selection, rule: str) -> dict[str, Any]:
    outcomes, keys = _outcomes(chosen, rule), chosen.settings.rules
    ages = outcomes.pop(("age", "value"))
    digits = [int(_MEASURES[measure] == 1) for measure, _ in outcomes]
    cohorts: dict[str, dict[int, Any]] = {}
    for (sex, born, group), age, values in zip(outcomes.index, ages, outcomes.values, strict=True):
        cohort = cohorts.setdefault(sex, {}).setdefault(born, {"age": age_words(age), "rows": []})
        row = [None if v != v else round(v, d) + 0 for v, d in zip(values, digits, strict=True)]
        cohort["rows"].append([chosen.groups.index(group), *row])
    own = next(one for one in keys if one.name == rule)
    doubts = ["This is a what-if: the study names no rule."] if own.by_default else []
    doubts += ["Ages beyond the law’s timetable are forecasts."] if own.link else []
    doubts += [f"Unconfirmed: {'; '.join(own.unconfirmed)}."] if own.unconfirmed else []
    return {"name": chosen.labels[rule], "doubts": " ".join(doubts), "cohorts": cohorts}


def _still(chosen: Selection) -> ShownTable:
    """The first rule and the birth year of the findings, for a reader without scripts."""
    rows = _outcomes(chosen, chosen.rule).xs(chosen.birth_year, level="birth_year")
    sexes, groups = (rows.index.get_level_values(key) for key in ("sex", "group"))
    years = f"Years of pension, seen from {chosen.from_age}"
    columns = {
        "Sex": [people(sex) for sex in sexes],
        "Group": list(groups),
        "Pension age": [age_words(age) for age in rows["age", "value"]],
        f"Chance of reaching it from {chosen.from_age}, %": rows["survival", "value"].tolist(),
        "Years after it": rows["cohort_years", "value"].tolist(),
        years: rows["expected_years", "value"].tolist(),
        "Transfer, %": rows["transfer", "value"].tolist(),
    }
    caption = f"{chosen.population}: those born on 1 July {chosen.birth_year}. {chosen.basis()}"
    frame = pd.DataFrame(columns).dropna(axis="columns", how="all")
    return ShownTable(
        frame, caption, "pension_cohorts", dict.fromkeys(frame, 0) | {"Years after it": 1, years: 1}
    )
