"""The other rules against the first, for birth years in which they differ from it."""

from collections.abc import Iterator

import pandas as pd

from lifegap._analyses.pension.selection import Selection, telling_years
from lifegap._models.registry import model_label
from lifegap._notes import Subject
from lifegap._report.blocks import ShownTable
from lifegap._report.findings import Finding
from lifegap._words import people, signed, year_spans

_MOST_TOLD = 3


class OtherRules:
    """The table and the finding that compare a population's rules."""

    def __init__(self, chosen: Selection) -> None:
        self.chosen, self.others = chosen, chosen.rules[1:]
        self._rows = chosen.rows("pension_cohorts", rule=None, measure="expected_years")
        ages = self._rows.pivot_table("pension_age", ["birth_year", "sex"], "rule")
        apart = ages[self.others].sub(ages[chosen.rule], axis=0).abs().round(6)
        self._apart = apart.groupby("birth_year").max()
        self.born = telling_years(self._apart, chosen.birth_year)[1]

    def table(self) -> ShownTable:
        """For each birth year that is shown, the first rule's years and then the changes."""
        rows = []
        for born in sorted(set(self.born.values())):
            rules = [self.chosen.rule, *(rule for rule in self.others if self.born[rule] == born)]
            rows += [self._row(rule, born) for rule in rules]
        frame = pd.DataFrame(rows)
        if not frame["Unconfirmed"].any():
            del frame["Unconfirmed"]
        caption = (
            f"{self.chosen.population}: years of pension as seen from {self.chosen.from_age} under "
            f"{self.chosen.label}, and the change under each other rule, for a birth year in which "
            f"it differs. Model: {model_label(self.chosen.model)}."
        )
        return ShownTable(frame, caption, "pension_cohorts")

    def finding(self) -> Finding:
        chosen, sex = self.chosen, self.chosen.widest_first()[0]
        said = list(self._sentences(sex, chosen.ends(sex)[0]))
        if (more := len(said) - _MOST_TOLD) > 1:
            said[_MOST_TOLD:] = [f"The table of rules has {more} more."]
        subject = Subject([sex], chosen.ends(sex)[:1], models=[chosen.model])
        return Finding(chosen.population, said, "Under other rules").on(subject)

    def _sentences(self, sex: str, group: str) -> Iterator[str]:
        chosen = self.chosen
        for rule, born in self.born.items():
            label = f"“{chosen.labels[rule]}”"
            if not self._differs(rule):
                yield f"For all birth years shown, {label} gives the same ages as {chosen.label}."
                continue
            change = (
                self._years(rule, born)[sex, group] - self._years(chosen.rule, born)[sex, group]
            )
            yield (
                f"Under {label}, {people(sex)} born in {born}{chosen.in_group(group)} get "
                f"{abs(change):.2f} {'fewer' if change < 0 else 'more'} years of pension than "
                f"under {chosen.label}; the ages differ for those born in {self._differs(rule)}."
            )

    def _row(self, rule: str, born: int) -> dict[str, str]:
        chosen, is_first = self.chosen, rule == self.chosen.rule
        own, first = self._years(rule, born), self._years(chosen.rule, born)
        row = {
            "Rule": chosen.labels[rule],
            "Born": str(born),
            "Pension age": chosen.ages_of(self._of(rule, born)),
        }
        for sex in chosen.sexes:
            for group in chosen.ends(sex):
                years, change = own[sex, group], own[sex, group] - first[sex, group]
                row[chosen.title_of(group, sex)] = f"{years:.1f}" if is_first else signed(change, 2)
        keys = next(one for one in chosen.settings.rules if one.name == rule)
        row["Differs for births in"] = "" if is_first else self._differs(rule) or "no year shown"
        return row | {"Unconfirmed": "; ".join(keys.unconfirmed)}

    def _of(self, rule: str, born: int) -> pd.DataFrame:
        return self._rows[(self._rows["rule"] == rule) & (self._rows["birth_year"] == born)]

    def _years(self, rule: str, born: int) -> pd.Series:
        return self._of(rule, born).set_index(["sex", "group"])["value"]

    def _differs(self, rule: str) -> str:
        return year_spans(self._apart.index[self._apart[rule] > 0])
