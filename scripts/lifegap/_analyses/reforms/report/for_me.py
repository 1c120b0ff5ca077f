"""“And for me?” under each option: what one birth year, sex and group gains or loses."""

from collections.abc import Sequence
from typing import Any

from lifegap._analyses.pension.report.for_me import MOST_ROWS, described
from lifegap._analyses.pension.selection import age_words
from lifegap._analyses.reforms.comparison import Comparison
from lifegap._report.blocks import ForMe, Text

_STILL = "The section on reforms has a table of who gains and who loses."
_CHANGE = ["change", "lower95", "upper95"]


def for_me(comparisons: Sequence[Comparison]) -> ForMe:
    populations, room = [], MOST_ROWS
    for chosen in comparisons:
        effects = chosen.tables["reform_effects"]
        start = chosen.birth_year, chosen.sexes[0], _least_well_off(chosen)
        own = described(chosen, list(effects["sex"].unique()), *start)
        for name in chosen.labels:
            if room > 0:
                own["rules"].append(_option(chosen, name))
            room -= len(effects) // len(chosen.labels) // 2
        populations.append(own)
    left_out = any(
        len(p["rules"]) < len(c.labels) for p, c in zip(populations, comparisons, strict=True)
    )
    return ForMe([own for own in populations if own["rules"]], [Text(_STILL)], left_out)


def _least_well_off(chosen: Comparison) -> str:
    rows = chosen.rows("reform_effects", sex=chosen.sexes[0], measure="value")
    return str(rows.sort_values("law")["group"].iloc[0])


def _option(chosen: Comparison, name: str) -> dict[str, Any]:
    effects = chosen.tables["reform_effects"]
    effects = effects[effects["reform"] == name].set_index(["sex", "birth_year", "group"])
    years, value = (effects[effects["measure"] == one] for one in ("expected_years", "value"))
    gains = years[_CHANGE].round(2).to_numpy() + 0
    shares = (100 * value[_CHANGE].div(value["law"], axis=0)).round(1).to_numpy() + 0
    cohorts: dict[str, dict[int, Any]] = {}
    for (key, row), gain, share in zip(years.to_dict("index").items(), gains, shares, strict=True):
        sex, born, group = key
        cohort = cohorts.setdefault(sex, {}).setdefault(
            born, {"age": age_words(row["law_age"]), "rows": []}
        )
        terms = [
            age_words(row["pension_age"]),
            *(round(100 * row[c], 1) for c in ("benefit", "take_up")),
        ]
        cohort["rows"].append(
            [chosen.groups.index(group), *gain, *share, round(row["law"], 1), *terms]
        )
    touched = chosen.touched(name)
    doubts = (
        f"Of the birth years here, it touches {touched}."
        if touched
        else "It changes nothing in the central forecast."
    )
    return {"name": chosen.labels[name], "law": chosen.law, "doubts": doubts, "cohorts": cohorts}
