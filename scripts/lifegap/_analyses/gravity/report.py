"""The section on the gravity model."""

from collections.abc import Iterator

import pandas as pd

from lifegap._analyses.gravity.settings import plan_size
from lifegap._core.panel import NATION
from lifegap._notes import Subject
from lifegap._report.blocks import Block, Fold, ReportSection, ShownTable, Text
from lifegap._report.data import ReportData
from lifegap._report.findings import Finding
from lifegap._report.pictures import Bars
from lifegap._tables.estimate import Estimate
from lifegap._words import listing, people

_HEDGE_HORIZON = 10
# What each check claims, and what its value is.
_CHECKS = {
    "ordered_groups": ("The groups' rates are in order", "share of ages and years"),
    "correlations_rise": ("Correlations rise with the horizon", "smallest rise"),
    "plans_above_groups": ("Plans follow the nation better than any group", "smallest lead"),
    "full_above_partial": ("Full uncertainty gives higher correlations", "smallest lead"),
    "robust_to_priors": ("Beta(3, 3) priors change little", "largest change in a correlation"),
    "robust_to_m2": ("Two gravity parameters change little", "largest change in a correlation"),
    "out_of_sample": ("The 90% fans cover the years held out", "share covered"),
    "fc1": ("FC1: no two rates are perfectly correlated", "largest correlation"),
    "fc2_neighbours": ("FC2: neighbouring ages move together", "smallest correlation"),
    "fc2_decline": ("FC2: correlations fall with distance in age", "largest rise"),
    "fc3": ("FC3: correlations are higher within a group", "smallest lead"),
}
_CHECKS_CAPTION = (
    "the paper's findings and criteria on these data. A check is undecided within three Monte "
    "Carlo errors of its limit; a higher `gravity.draws` may settle it."
)
_FINDINGS = {
    "correlations_rise": "higher at longer horizons",
    "plans_above_groups": "higher for plans than for single groups",
    "full_above_partial": "higher under full than under partial uncertainty",
}
_OPENINGS = {
    "holds": "As in the paper, correlations with the nation are",
    "fails": "Unlike in the paper, correlations with the nation are not always",
    "undecided": "It is undecided whether correlations with the nation are always",
}


def section(results: ReportData) -> ReportSection:
    blocks: list[Block] = [
        Text(
            "In the gravity model of Cairns et al. (2019), all groups share one trend, and a group "
            "that strays from it is drawn back. How closely a group or a pension plan follows the "
            "nation decides how well a hedge on a national index protects it. The correlations are "
            "for the underlying rates, and the hedges for "
            f"{plan_size(results.settings.get('gravity') or {})}."
        ),
    ]
    for population, sex, _ in results.series("gravity_fits"):
        blocks += _Series(results, population, sex).blocks()
    findings = [
        _finding([_Series(results, population, sex) for sex in rows["sex"].unique()])
        for population, rows in results.populations("gravity_fits")
    ]
    return ReportSection("The gravity model and basis risk", blocks, findings)


def _finding(sexes: list["_Series"]) -> Finding:
    sentences = [
        "A pension plan can insure against longer lives with a contract on the death rates of a "
        "whole population, here all the groups together, but its own members do not follow them "
        "exactly.",
        # The picture has both sexes; the sentence takes an unconverged one first, to warn of it.
        min(sexes, key=_Series.has_converged).hedge_sentence(),
    ]
    panels = {
        people(series.sex).capitalize(): {
            name: Estimate(100 * share) for name, share in series.hedged()[1].items()
        }
        for series in sexes
    }
    title = f"The share of variance that such a contract removes, for {sexes[0].size}"
    chart = Bars(title, panels, 0, "%")
    finding = Finding(sexes[0].population, sentences, "Insuring a pension plan", chart)
    return finding.on(Subject(models=["gravity"]))


def _criteria_sentences(checks: pd.DataFrame) -> Iterator[str]:
    """FC1 to FC3 in words. A criterion of two parts has the worse verdict of the two."""
    criteria = checks[checks["check"].str.startswith("fc")]
    if (criteria["verdict"] == "holds").all():
        yield "The criteria FC1 to FC3 hold."
    for name, rows in criteria.groupby(criteria["check"].str[:3].str.upper()):
        failed = set(rows.loc[rows["verdict"] == "fails", "horizon"])
        undecided = set(rows.loc[rows["verdict"] == "undecided", "horizon"]) - failed
        if failed:
            yield f"Criterion {name} fails in projected year {listing(sorted(failed))}."
        if undecided:
            yield f"Criterion {name} is undecided in projected year {listing(sorted(undecided))}."


class _Series:
    """The part of the section for one population and sex."""

    def __init__(self, results: ReportData, population: str, sex: str) -> None:
        self.results, self.population, self.sex = results, population, sex
        self.settings = results.settings.get("gravity") or {}
        self.size = plan_size(self.settings)

    def blocks(self) -> list[Block]:
        name = f"{self.population}, {self.sex}"
        projections = [
            *self.figures("correlations"),
            self.table(
                self.hedges(),
                "hedges",
                "the share of a survivor index's variance that a "
                f"hedge on the nation's removes, by years ahead, for {self.size}.",
            ),
            *self.figures("sensitivity"),
        ]
        posterior = self.rows("posterior").map(lambda v: f"{v:.4g}" if isinstance(v, float) else v)
        estimates = [
            *self.figures("fitted", "effects", "posterior"),
            self.table(posterior, "posterior", "the process parameters."),
            self.table(self.rows("fits"), "fits", "the worst diagnostics of each fit."),
        ]
        validation = [
            *self.figures("residuals", "out_of_sample"),
            self.table(self.rows("residuals"), "residuals", "moments of the Pearson residuals."),
            self.table(self.checks(), "checks", _CHECKS_CAPTION, decimals=4),
        ]
        return [
            Text(f"{name}: {self.fit_sentences()} {self.check_sentences()}"),
            *self.figures("fans"),
            Fold(f"{name}: correlations and hedges", projections),
            Fold(f"{name}: estimates", estimates),
            Fold(f"{name}: validation", validation),
        ]

    def hedged(self) -> tuple[pd.Series, pd.Series]:
        """A row of the hedges that the finding quotes, and their effect by group or plan."""
        hedges = self.rows("hedges").query("measure == 'survivor'")
        hedges = hedges[hedges["horizon"] == min(_HEDGE_HORIZON, hedges["horizon"].max())]
        return hedges.iloc[0], hedges.set_index("group")["variance_reduction"]

    def has_converged(self) -> bool:
        return bool(self.rows("fits")["converged"].iloc[0])

    def hedge_sentence(self) -> str:
        first, shares = self.hedged()
        plans = self.rows("plans")["plan"].unique()
        groups = shares.drop(plans)
        parts = [f"{groups.min():.0%} to {groups.max():.0%} for a single group"]
        parts += [f"{shares[plan]:.0%} for the {plan} plan" for plan in plans]
        caveat = "" if self.has_converged() else " (from unconverged chains)"
        size = (
            f"That holds for {self.size} of that age, with the chance of their own deaths."
            if self.settings.get("members")
            else f"That holds for {self.size}; chance leaves a small one far more risk "
            "(`gravity.members`)."
        )
        return (
            f"For {people(self.sex)} aged {first['age']}, such a contract cuts the variance of "
            f"{first['horizon']}-year survival by {listing(parts)}{caveat}. {size}"
        )

    def fit_sentences(self) -> str:
        posterior = self.rows("posterior").query("model == 'M1'").set_index("parameter")
        drift, psi, rho = (posterior.loc[name] for name in ("mu1", "psi", "rho"))
        moments = self.rows("residuals").set_index("group").loc[NATION]
        return (
            f"death rates change by {drift['q50']:+.1%} a year (90% interval {drift['q05']:+.1%} "
            f"to {drift['q95']:+.1%}). The groups' yearly shocks have a correlation of "
            f"{rho['q50']:.2f}, and a group that strays closes {psi['q50']:.1%} of the distance "
            f"each year. The residuals have a mean of {moments['mean']:.2f} and a variance of "
            f"{moments['variance']:.2f}, where chance alone gives about 1. "
            f"{self.start_sentence()}"
        )

    def start_sentence(self) -> str:
        starts = self.rows("start_years")
        if len(starts) == 1 or starts["changed"].isna().all():
            return "The trend is not tested for a change."
        latest = starts["start_year"].max()
        if not starts["changed"].any():
            return f"Up to {latest}, no change of trend stands out from chance."
        year = starts.loc[starts["changed"], "start_year"].item()
        return (
            f"The trend changed around {year}{' or later' if year == latest else ''}, by more than "
            "chance would give once in twenty times. The projections use the mean drift of all "
            "the years."
        )

    def check_sentences(self) -> str:
        checks = self.rows("checks")
        ordered = checks.query("check == 'ordered_groups' and horizon == 0")["value"].item()
        said = [f"The fitted rates are in the groups' order in {ordered:.1%} of ages and years."]
        for row in checks.query("check == 'out_of_sample'").itertuples():
            poor = ", so do not count on the projections' bounds" if row.verdict == "fails" else ""
            said.append(
                f"In a test on up to {row.horizon} held-out years, the 90% fans covered "
                f"{row.value:.0%} of the groups' life expectancies{poor}."
            )
        findings = checks[checks["check"].isin(list(_FINDINGS))]
        for verdict, opening in _OPENINGS.items():
            names = findings.loc[findings["verdict"] == verdict, "check"]
            if len(names):
                said.append(f"{opening} {listing(_FINDINGS[name] for name in names)}.")
        return " ".join([*said, *_criteria_sentences(checks)])

    def hedges(self) -> pd.DataFrame:
        rows = self.rows("hedges").query("measure == 'survivor'")
        horizons = rows["horizon"]
        rows = rows[(horizons % 5 == 0) | horizons.isin([1, horizons.max()])]
        table = rows.pivot(index="group", columns="horizon", values="variance_reduction")
        table = table.loc[rows["group"].unique()].rename(columns=str)
        return table.rename_axis("Group or plan").reset_index()

    def checks(self) -> pd.DataFrame:
        checks = self.rows("checks")
        return pd.DataFrame(
            [
                (claim, row.horizon, row.verdict, row.value, row.error, meaning)
                for name, (claim, meaning) in _CHECKS.items()
                for row in checks[checks["check"] == name].itertuples()
            ],
            columns=[
                "Claim",
                "Years ahead",
                "Verdict",
                "Value",
                "Monte Carlo error",
                "The value is the",
            ],
        )

    def rows(self, name: str) -> pd.DataFrame:
        rows = self.results.rows(f"gravity_{name}", self.population, self.sex)
        return rows.drop(columns=["population", "sex"])

    def table(self, frame: pd.DataFrame, name: str, caption: str, decimals: int = 3) -> Block:
        return ShownTable(
            frame, f"{self.population}, {self.sex}: {caption}", f"gravity_{name}", decimals
        )

    def figures(self, *names: str) -> list[Block]:
        own = self.results.figures("gravity", population=self.population, sex=self.sex)
        return [f for name in names for f in own if f.name.startswith(f"gravity_{name}")]
