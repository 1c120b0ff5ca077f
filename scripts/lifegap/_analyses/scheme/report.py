"""The section on a pension scheme."""

from collections.abc import Iterator

import pandas as pd

from lifegap._notes import Subject
from lifegap._report.blocks import Block, Heading, ReportSection, ShownTable, Text
from lifegap._report.data import ReportData
from lifegap._report.findings import Claim, Finding, Headline, KeyFigure
from lifegap._report.pictures import Bars, by_sex
from lifegap._tables.estimate import Estimate
from lifegap._words import group_words, number, people, signed, significant

_SHOWN_AGES = (55, 65, 75, 85, 95)
_MOST_PLACED = 3
_PARTS = {3: "third", 4: "quartile", 5: "quintile", 10: "decile"}
_BASES = {"scheme": "the scheme's", "national": "the reference's"}


def section(results: ReportData) -> ReportSection:
    blocks: list[Block] = [
        Text(
            "A scheme has too few deaths for a life table and a trend of its own. So each of its "
            "bands gets the death rates of a large reference, times a factor that fades with age. "
            "The fewer deaths a band has, the nearer its factor stays to that of the whole scheme, "
            "and to 1. Its future is that of the reference."
        )
    ]
    findings: list[Finding] = []
    for name, bands in results.populations("scheme_experience"):
        scheme = _Summary(results, name, bands)
        blocks += [Heading(name), *scheme.tables()]
        findings += scheme.findings()
    return ReportSection("A pension scheme", [*blocks, *results.figures("scheme")], findings)


def _money(value: float) -> str:
    return significant(value, 3)


def _with_bounds(rows: pd.DataFrame, column: str, prefix: str = "", digits: int = 2) -> list[str]:
    cells = rows[[column, f"{prefix}lower95", f"{prefix}upper95"]].to_numpy()
    return [
        "–" if pd.isna(row[0]) else "{} ({} to {})".format(*(number(one, digits) for one in row))
        for row in cells
    ]


class _Summary:
    """One scheme's rows, in words and small tables."""

    def __init__(self, results: ReportData, name: str, bands: pd.DataFrame) -> None:
        self.name, self.bands, self.settings = name, bands, results.settings
        self.values, self.annuities, basis = (
            (table := results.table(f"scheme_{key}"))[table["population"] == name]
            for key in ("value", "annuities", "basis")
        )
        self.year, self.reference = int(basis["year"].min()), bands["reference"].iloc[0]

    def findings(self) -> Iterator[Finding]:
        # They name no population, so that the alerts on the reference stand beside them too.
        subject = Subject(models=[self.settings["scheme"]["model"]])
        chart = Bars(
            f"Deaths, as a share of those expected from {self.reference}",
            by_sex(self._in_percent(self.bands), "ratio"),
            0,
            "%",
        )
        if len(self.values):
            headline = self._headline(chart)
            yield Finding("", self._on_value(), "A scheme's value", chart, None, headline).on(
                subject
            )
        yield Finding("", self._on_experience(), "A scheme's experience").on(subject)

    @staticmethod
    def _in_percent(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(**100 * rows[["ratio", "lower95", "upper95"]])

    def _whole(self, basis: str) -> pd.Series:
        """The row of all members: `total` comes after the sexes."""
        return self.values[self.values["basis"] == basis].iloc[-1]

    def _error(self) -> Estimate:
        row = self._whole("national")
        return Estimate(row["error"], row["error_lower95"], row["error_upper95"]).scaled(100)

    def _worth(self) -> str:
        value = _money(self._whole("scheme")["value"])
        return f"The pensions of {self.name} are worth {value} at the start of {self.year}."

    def _on_value(self) -> list[str]:
        own, error = self._whole("scheme"), self._error()
        is_clear = error.lower > 0 or error.upper < 0
        return [
            self._worth(),
            f"With 95% probability they will cost {_money(own['lower95'])} to "
            f"{_money(own['upper95'])}, and with 99.5% at most {_money(own['upper995'])}.",
            f"The rates of {self.reference} would misjudge the value by {signed(error.value)}% "
            f"({error.bounds()}){'' if is_clear else ', which may be chance'}.",
        ]

    def _headline(self, chart: Bars) -> Headline:
        own, error, pension = self._whole("scheme"), self._error(), self.settings["pension"]
        figures = [
            KeyFigure(
                _money(own["value"]),
                f"is the value of {_money(own['amount'])} a year",
                f"95% bounds {_money(own['lower95'])} to {_money(own['upper95'])}",
            ),
            KeyFigure(
                f"{number(100 * (own['upper995'] / own['value'] - 1))}%",
                "more covers the cost with 99.5% probability",
            ),
            KeyFigure(
                f"{signed(error.value)}%",
                f"is the error of valuing at the rates of {self.reference}",
                error.bounds(),
            ),
        ]
        unit = "with pensions of 1" if own["amount"] == own["members"] else "in the amounts' unit"
        basis = (
            f"At {100 * pension['interest']:g}% interest and {100 * pension['indexation']:g}% "
            f"indexation, {unit}. The bounds hold the reference's trend if it is "
            "forecast, the scheme's relation to it, and the chance of the members' own deaths."
        )
        return Headline(Claim.SCHEME, self._worth(), chart, figures, basis)

    def _on_experience(self) -> Iterator[str]:
        actual, expected = self.bands[["actual", "expected"]].sum()
        share = f"{actual / expected:.0%}"
        yield f"The deaths in {self.name} were {share} of those expected from {self.reference}."
        rows = self.bands.dropna(subset="position")
        width = rows["position_upper95"] - rows["position_lower95"]
        placed = rows[width < rows["positions"] - 1]
        for _, row in placed.nlargest(_MOST_PLACED, "credibility").sort_index().iterrows():
            yield self._on_position(row)
        if len(placed) > _MOST_PLACED:
            yield "The section places the others."
        elif len(placed) < len(rows):
            who = "The others" if len(placed) else "They"
            yield f"{who} are too few to be placed among its groups."

    def _on_position(self, row: pd.Series) -> str:
        who, count = people(row["sex"]).capitalize(), int(row["positions"])
        if self.bands["group"].nunique() > 1:
            who += f" in {group_words(row['group'])}"
        part, place = _PARTS.get(count, "group"), row["position"]
        lower, upper = row["position_lower95"], row["position_upper95"]
        if lower == count or upper == 1:
            return f"{who} lie beyond {part} {place:.0f}, the end of the gradient."
        return f"{who} die like {part} {number(place)} ({number(lower)} to {number(upper)})."

    def tables(self) -> Iterator[ShownTable]:
        bands = self.bands
        shown = {
            "Sex": bands["sex"].map(people),
            "Band": bands["group"],
            "Actual": bands["actual"].astype(float),
            "Expected": bands["expected"],
            "Ratio": _with_bounds(bands, "ratio"),
        }
        if bands["amount_ratio"].notna().any():
            shown["By amounts"] = _with_bounds(bands, "amount_ratio", "amount_")
        shown["Credibility"] = bands["credibility"]
        if bands["position"].notna().any():
            shown["Position"] = _with_bounds(bands, "position", "position_", 1)
        caption = f"Deaths against those expected from {self.reference}, with 95% bounds."
        decimals = {"Actual": 0, "Expected": 1, "Credibility": 2}
        yield ShownTable(pd.DataFrame(shown), caption, "scheme_experience", decimals)
        yield self._annuity_table()
        if len(self.values):
            yield self._value_table()

    def _annuity_table(self) -> ShownTable:
        rows = self.annuities[self.annuities["age"].isin(_SHOWN_AGES)]
        rows = rows.assign(Sex=rows["sex"].map(people), text=_with_bounds(rows, "annuity", "", 1))
        frame = rows.pivot_table("text", ["Sex", "group"], "age", "first", sort=False)
        frame = frame.add_prefix("At ").rename_axis(index=["Sex", "Band"], columns=None)
        caption = f"The value of 1 a year for life at the start of {self.year}, with 95% bounds."
        return ShownTable(frame.reset_index(), caption, "scheme_annuities")

    def _value_table(self) -> ShownTable:
        rows = self.values
        money = {
            "Value": "value",
            "Lower 95%": "lower95",
            "Upper 95%": "upper95",
            "99.5%": "upper995",
            "99.5%, rates alone": "upper995_rates",
        }
        frame = pd.DataFrame(
            {"Sex": rows["sex"].map(people), "Rates": rows["basis"].map(_BASES)}
            | {heading: rows[column].map(_money) for heading, column in money.items()}
        )
        caption = (
            "The value of the members' pensions. The last column leaves out the chance of their "
            "own deaths, as if the scheme were endless."
        )
        return ShownTable(frame, caption, "scheme_value")
