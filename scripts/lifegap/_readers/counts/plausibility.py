"""Look for rates that no human population has."""

import numpy as np
import pandas as pd

from lifegap._readers.counts.matrix import Counts
from lifegap._readers.findings import Findings, amount, listing
from lifegap._readers.labels.ages import label_of

_OLD = 80  # from this age, a small exposure may well be below the deaths


def check_rates(deaths: Counts, exposure: Counts, findings: Findings) -> None:
    """Refuse what is impossible, and note what is unlikely."""
    ages = np.array([start for start, _ in deaths.bands])

    def rate(first: int, end: int, series: np.ndarray | slice = slice(None)) -> float:
        died, lived = (
            c.values[series][:, (ages >= first) & (ages < end)] for c in (deaths, exposure)
        )
        return died.sum() / lived.sum() if lived.sum() > 1e-9 else np.nan

    if not exposure.values.any() or not deaths.values.any():
        findings.problem("all deaths or all exposures are zero. Check `columns` and `select`.")
        return
    overall = rate(0, _OLD if ages[0] < _OLD else 105)
    if overall >= 1:
        findings.problem(
            f"implausible rates: {overall:,.1f} deaths per person and year. Either deaths "
            "and exposures are swapped (set `columns`, or exchange the files), or the exposures "
            "are in thousands (set `exposure_unit: 1000`)."
        )
        return
    if rate(65, 200) < 0.002:
        findings.note(
            f"Implausible rates: only {rate(65, 200):.2g} deaths per person and year from age 65. "
            "Are the deaths in thousands, of one cause only, or rates?"
        )
    if rate(70, 90) < rate(30, 60):
        findings.note("Implausible rates: mortality is lower at ages 70 to 89 than at 30 to 59.")
    female, male = (deaths.series["sex"].to_numpy() == sex for sex in ("female", "male"))
    if rate(50, 75, female) > 1.15 * rate(50, 75, male):
        findings.note("Implausible rates: women die faster than men at 50 to 74. Are they swapped?")
    above = deaths.values > exposure.values
    if (young := np.argwhere(above & (ages < _OLD))).size:
        cells = (f"({deaths.describe(i)}, age {label_of(deaths.bands[j])})" for i, j in young[:50])
        findings.note(
            f"Implausible rates: deaths exceed the exposure in {len(young):,} cells below age "
            f"{_OLD}, such as {listing(cells, 2).partition(' and ')[0]}, in row "
            f"{deaths.rows[tuple(young[0])]}."
        )
    _note_leaps(deaths, findings)
    _note_leaps(exposure, findings)


def _note_leaps(counts: Counts, findings: Findings) -> None:
    """A total that changes threefold within a year points to a changed unit or a partial year."""
    totals = counts.series.assign(total=counts.values.sum(axis=1)).sort_values("year")
    before = totals.groupby(["sex", "group"])[["year", "total"]].shift()
    pair = pd.concat([totals["total"], before["total"]], axis=1)
    leaps = (pair.max(axis=1) > 3 * pair.min(axis=1) + 100) & (totals["year"] == before["year"] + 1)
    if leaps.any():
        index = int(leaps.idxmax())
        findings.note(
            f"Implausible change: the {counts.measure} total goes from "
            f"{amount(before['total'][index])} to {amount(totals['total'][index])} within a year "
            f"({counts.describe(index)}); there are {leaps.sum():,} such leaps."
        )
