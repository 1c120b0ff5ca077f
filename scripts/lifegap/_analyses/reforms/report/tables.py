"""The tables of the section on reforms. The law has the first row or column of each."""

import numpy as np
import pandas as pd

from lifegap._analyses.reforms.comparison import Comparison
from lifegap._report.blocks import ShownTable
from lifegap._words import group_title, group_words, people, signed

_MOST_GROUPS = 20
_YEARS_APART = 10
_FAIRNESS = {"gap": "Gap", "ratio": "Ratio", "mean_deviation": "Mean deviation, %"}


def options(chosen: Comparison, sex: str) -> ShownTable:
    """Each option's ages, cost and fairness, below the law's for the same birth year."""
    costs = chosen.rows("reform_costs").set_index("reform")
    rows: list[dict[str, object]] = []
    for born in dict.fromkeys([chosen.birth_year, *chosen.born.values()]):
        for place, name in enumerate(one for one, year in chosen.born.items() if year == born):
            effects = chosen.rows("reform_effects", reform=name, sex=sex, measure="value")
            measures = chosen.rows("reform_fairness", reform=name, sex=sex).set_index("measure")
            if not place:
                law = {"Option": f"The law: {chosen.law}", "Born": str(born)}
                law["Pension age"] = _span(effects["law_age"])
                rows.append({**law, **_fairness(measures["law"])})
            change, lower, upper = (
                100 * costs.loc[name, ["change", "lower95", "upper95"]].to_numpy()
            )
            terms = {
                "Option": chosen.labels[name],
                "Born": str(born),
                "Pension age": _span(effects["pension_age"]),
                "Benefit, %": _span(100 * effects["benefit"]),
                "Cost": f"{signed(change)}% ({signed(lower)} to {signed(upper)})",
            }
            rows.append({**terms, **_fairness(measures["value"])})
    columns = ["Option", "Born", "Pension age", "Benefit, %", "Cost", *_FAIRNESS.values()]
    frame = pd.DataFrame(rows).reindex(columns=columns).dropna(axis="columns", how="all")
    if (frame["Benefit, %"].dropna() == "100").all():
        del frame["Benefit, %"]
    said = [
        f"{chosen.population}, {people(sex)}. The cost is that of everybody born in the year, "
        "against the law’s, with 95% bounds."
    ]
    if len(measures):
        top, bottom = map(group_words, measures[["top", "bottom"]].iloc[0])
        said.append(
            f"The gap, in discounted yearly pensions, and the ratio hold the value of a pension "
            f"in {top} against that in {bottom}. The mean deviation is over all groups."
        )
    decimals = {"Gap": 2, "Ratio": 2, "Mean deviation, %": 1}
    source = "reform_fairness" if len(measures) else "reform_costs"
    return ShownTable(frame, " ".join([*said, chosen.basis()]), source, decimals)


def winners(chosen: Comparison, sex: str) -> ShownTable:
    """Each group's years under the law, and what each option adds to them and to their value."""
    effects = chosen.tables["reform_effects"].query("measure == 'expected_years'")
    law = effects[(effects["sex"] == sex) & (effects["birth_year"] == chosen.birth_year)]
    law = law.drop_duplicates("group")
    groups = [group_title(group) if len(chosen.groups) > 1 else "All" for group in law["group"]]
    columns = [("Group", groups), ("Years under the law", law["law"].tolist())]
    for name in chosen.labels:
        years, value = (
            chosen.rows("reform_effects", reform=name, sex=sex, measure=measure)
            for measure in ("expected_years", "value")
        )
        changes = zip(years["change"], 100 * value["change"] / value["law"], strict=True)
        columns.append(
            (chosen.label(name), [f"{signed(a, 2)}\xa0({signed(b)}%)" for a, b in changes])
        )
    frame = pd.concat([pd.Series(cells, name=heading) for heading, cells in columns], axis=1)
    caption = (
        f"{chosen.population}: who gains and who loses, among {people(sex)} born in "
        f"{chosen.birth_year}. The change in years of pension as seen from {chosen.from_age}, and "
        "in brackets the change in their value."
    )
    if len(frame) > _MOST_GROUPS:
        caption += f" {_MOST_GROUPS} of {len(frame)} groups, from the fewest years to the most."
        places = np.linspace(0, len(frame) - 1, _MOST_GROUPS).round().astype(int)
        frame = frame.iloc[np.argsort(law["law"].to_numpy())[places]]
    return ShownTable(frame, caption, "reform_effects", 1)


def spending(chosen: Comparison) -> ShownTable:
    table = chosen.tables["reform_spending"]
    table = table[(table["year"] - table["year"].min()) % _YEARS_APART == 0]
    law = table.drop_duplicates("year")
    rows = [[f"The law: {chosen.law}", *(f"{count:,.0f}" for count in _rounded(law["law"]))]]
    for name, own in table.groupby("reform", sort=False):
        cells = zip(_rounded(own["pensioners"]), 100 * own["change"], strict=True)
        rows.append([chosen.labels[str(name)], *(f"{n:,.0f} ({signed(x)}%)" for n, x in cells)])
    caption = (
        f"{chosen.population}: pensioners by calendar year, and in brackets the change in "
        "spending. An option without a first birth year is shown as if it had always held."
    )
    if not table["counted"].all():
        caption += " The last years count some people who are younger than anybody in the data."
    frame = pd.DataFrame(rows, columns=["Option", *map(str, law["year"])])
    return ShownTable(frame, caption, "reform_spending")


def _rounded(counts: pd.Series) -> list[float]:
    """To three digits: a forecast of people is no more exact."""
    return [float(f"{count:.3g}") for count in counts]


def _fairness(measures: pd.Series) -> dict[str, float]:
    return {
        _FAIRNESS[str(k)]: v * (100 if k == "mean_deviation" else 1) for k, v in measures.items()
    }


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{round(x, 1):g}" for x in (values.min(), values.max())))
