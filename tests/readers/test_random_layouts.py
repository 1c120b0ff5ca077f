"""One true table in random layouts gives its counts, an alert or a refusal, and nothing else."""

import calendar
import random
from collections import Counter
from itertools import product

import pandas as pd
import pytest

from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._study.data import read_file
from readers.offices import ALL, TENS, alive, died, label, spread
from readers.tables import alerts

pytestmark = pytest.mark.slow
YEARS, SEXES, GROUPS = (2017, 2018, 2019), ("female", "male"), {"North": 0, "South": 1, "East": 2}
CELL = ["sex", "group", "year", "age"]
WORDS = {
    "sex": "Sex|Geschlecht|Køn|CD_SEX|",
    "group": "Region|Income group|Gebiet",
    "year": "Year|Jahr|Period|TIME",
    "age": "Age|Alter|Age group|x|",
    "part": "{unit}|Periode|",
    "deaths": "Deaths|Gestorbene|Number of deaths|Total deaths|Dx|Décès",
    "exposure": "Population|Mid-year population|Person-years|Ex|Bevölkerung",
    "total": "Total|Insgesamt|All",
}
PARTS = {
    "month": (12, [lambda n: calendar.month_name[n], "M{:02}".format, str]),
    "quarter": (4, ["Q{}".format, "{}. Quartal".format, str]),
    "week": (52, ["W{:02}".format, str]),
    "half": (2, ["H{}".format, "{}. Halbjahr".format]),
}
# Headings, and what stands under them, from a row's number, deaths, people and first age.
DECOYS = [
    ("Nr.|No.|ID|N|{}", lambda row, *_: row + 1),
    ("Rate per 100,000|Death rate|{}", lambda _, d, n, __: round(1e5 * d / n, 1)),
    ("%|Share|{}", lambda _, d, *__: round(d / 377, 2)),
    ("Deaths from cancer|Cancer|Deaths in hospital|{}", lambda _, d, *__: d * 2 // 7),
    ("Expected deaths|Excess deaths", lambda _, d, *__: round(d * 0.93)),
    ("Ex|ex|Life expectancy|{}", lambda *row: round(81 - 0.99 * row[3] + row[3] ** 3 / 6e4, 2)),
    ("Foreign population|Immigrants|{}", lambda _, __, n, ___: n // 9),
    ("Age code|{}", lambda *row: 100 + row[3]),
]


class Export:
    """The choices that an office might make, and the files that they give."""

    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.groups = chance.choice([{"all": 0}, GROUPS])
        self.sexes = dict(
            zip(SEXES, chance.choice(["F M", "Women Men", "2 1"]).split(), strict=True)
        )
        self.unit = chance.choice([None, None, *PARTS]) if len(self.groups) == 1 else None
        self.is_cut = self.unit and chance.random() < 0.6  # the last year lacks its end
        self.keys = {}

    def invented(self):
        return "".join(self.chance.choice("bfgklrvz") + self.chance.choice("aiou") for _ in "abc")

    def word(self, kind):
        if self.chance.random() < 0.1:
            return self.invented()
        return self.chance.choice(WORDS[kind].split("|")).format(unit=self.unit)

    def records(self, measures):
        """A row for each cell and each total, under the names of what its columns hold."""
        chance, total = self.chance, self.word("total")
        top = chance.choice(["{}+", "{} and over", f"{{}} {self.invented()}"])
        sexes, groups = {**self.sexes}, {**self.groups}
        sexes |= {None: chance.choice([total, "P"])} if chance.random() < 0.4 else {}
        if len(groups) > 1 and chance.random() < 0.5:
            groups[chance.choice([total, "Utopia"])] = (0, 1, 2)
        ages = [*TENS, *[ALL][: chance.random() < 0.4]]
        count, spellings = PARTS[self.unit] if self.unit and measures == ["deaths"] else (1, [str])
        spell, last = chance.choice(spellings), chance.randrange(count // 2, count) or 1
        future = chance.choice([None, 0, ""])
        for sex, group, year, band in product(sexes, groups, YEARS, ages):
            cell = sex, year, band, groups[group]
            keys = {"sex": sexes[sex], "group": group, "year": year}
            keys["age"] = label(band, top=top, total=total)
            shares = [spread(died(s, *cell[1:]), count) for s in ([sex] if sex else SEXES)]
            for part, deaths in enumerate(map(sum, zip(*shares, strict=True)), 1):
                counts = {"deaths": deaths, "exposure": alive(*cell), "start": band[0]}
                if self.is_cut and year == YEARS[-1] and part > last:
                    counts["deaths"] = future
                if counts["deaths"] is not None:
                    yield keys | ({"part": spell(part)} if count > 1 else {}) | counts

    def written(self, measures, path):
        chance, table = self.chance, pd.DataFrame(self.records(measures), dtype=object)
        if "part" in table and chance.random() < 0.3 and not table["part"][0].isdecimal():
            table["year"] = table["year"].astype(str) + " " + table.pop("part")
        keys = [k for k in [*CELL, "part"] if k in table and (k != "group" or len(self.groups) > 1)]
        chance.shuffle(keys)
        names = {kind: self.word(kind) for kind in [*keys, *measures]}
        if names.get("part") and chance.random() < 0.5:
            self.keys["sum_over"] = names["part"]
        title = [f"Table 3: {names[measures[0]]}"] * (len(measures) == 1)
        if chance.random() < 0.5:
            across = keys.pop()
            wide = table.set_index([*keys, across])[measures].unstack(across, sort=False)
            wide = wide.reindex(
                columns=pd.MultiIndex.from_product([measures, table[across].unique()])
            )
            header = [[*[""] * len(keys), *(names[m] for m, _ in wide.columns)]]
            header.append([*map(names.get, keys), *(name for _, name in wide.columns)])
            rows = [
                [*row, *values] for row, values in zip(wide.index, wide.to_numpy(), strict=True)
            ]
            rows = header[len(measures) == 1 :] + rows
        else:
            columns = [[names[kind], *table[kind]] for kind in measures]
            facts = list(zip(table["deaths"], table["exposure"], table["start"], strict=True))
            for headings, value in chance.sample(DECOYS, chance.randrange(4)):
                heading = chance.choice(headings.split("|")).format(self.invented())
                values = (value(row, d or 0, n, x) for row, (d, n, x) in enumerate(facts))
                columns.append([heading, *values])
            chance.shuffle(columns)
            columns[:0] = [[names[kind], *table[kind]] for kind in keys]
            columns += [columns[keys.index("age")]] * (chance.random() < 0.2)
            rows = list(zip(*columns, strict=True))
        lines = (";".join("" if pd.isna(cell) else str(cell) for cell in row) for row in rows)
        path.write_text("\n".join([*title, *lines, "", "Source: made up"]), "utf-8")
        return path

    def read(self, folder):
        if self.unit or self.chance.random() < 0.4:
            deaths = self.written(["deaths"], folder / "a.csv")
            exposures = {"path": self.written(["exposure"], folder / "b.csv"), "sum_over": []}
            return read_file(deaths, exposures=exposures, **self.keys)
        return read_file(self.written(["deaths", "exposure"], folder / "a.csv"))

    def truth(self):
        cells = product(SEXES, self.groups, YEARS[: -1 if self.is_cut else None], TENS)
        rows = [
            (s, g, y, label(b), *(count(s, y, b, self.groups[g]) for count in (died, alive)))
            for s, g, y, b in cells
        ]
        return pd.DataFrame(rows, columns=[*CELL, "deaths", "exposure"])

    def outcome(self, folder):
        try:
            reading = self.read(folder)
        except InputError:
            return "refused"
        if alerts(reading):
            return "alert"
        table, truth = reading.table, self.truth()
        # Sexes in codes that nothing explains may stand as groups, or be taken together.
        if set(table["group"]) == set(self.sexes.values()):
            sexes = {code: sex for sex, code in self.sexes.items()}
            table = table.assign(sex=table["group"].map(sexes), group="all")
        elif set(table["sex"]) == {"total"}:
            truth = truth.assign(sex="total")
        found, true = (one.groupby(CELL)[["deaths", "exposure"]].sum() for one in (table, truth))
        if not found.index.equals(true.index) or (found["exposure"] != true["exposure"]).any():
            return "wrong"
        # Deaths in unknown words may be made from the rate, which has one decimal per 100,000.
        errors = (found["deaths"] - true["deaths"]).abs()
        return "true" if (errors <= 5.01e-7 * true["exposure"]).all() else "wrong"


def test_no_layout_gives_wrong_counts_in_silence(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ADVICE_SECONDS", 0)
    outcomes = {seed: Export(seed).outcome(tmp_path) for seed in range(100)}
    assert [seed for seed, outcome in outcomes.items() if outcome == "wrong"] == []
    assert Counter(outcomes.values())["true"] > 50
