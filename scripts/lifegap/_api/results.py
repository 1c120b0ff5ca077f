"""`lifegap.Results`, and `lifegap.load`."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import pandas as pd

from lifegap._analyses.registry import ANALYSES, declared_tables, figures_of, module, tables_of
from lifegap._analyses.sections import sections_of
from lifegap._errors import InputError
from lifegap._figures.saved import SavedFigure, is_simulated
from lifegap._files import write_text
from lifegap._notes import Alert
from lifegap._report.data import ReportData
from lifegap._report.opening import Opening, opening_of
from lifegap._settings.faults import unknown
from lifegap._study.load import with_defaults
from lifegap._tables.build import Tables, with_group_labels
from lifegap._tables.files import HeldFile, StoredTables, with_empty_tables
from lifegap._tables.general import VERIFICATION
from lifegap._workflow.folder import read_provenance, table_paths
from lifegap._workflow.keys import population_keys

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from lifegap._figures.style import Plot


class Results(Mapping[str, pd.DataFrame]):
    """The tables of a study by name, with its `alerts`, `findings` and figures.

    `analyse`, `run` and `load` make it. `results[name]` is a copy of a table as a frame, and
    `list(results)` names them all. A later run in the same folder does not change them.

    Example:
        >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
        >>> results = lifegap.analyse(panel, "inequality")
        >>> results["life_expectancy"]["age"].unique().tolist()
        [50, 65]
        >>> results.alerts
        []
    """

    def __init__(
        self,
        tables: Mapping[str, HeldFile | pd.DataFrame],
        settings: Mapping[str, Any],
        provenance: Mapping[str, Any] | None = None,
    ) -> None:
        self._provenance = provenance
        self._tables = StoredTables(tables, declared_tables())
        self._report = ReportData(self._tables, {}, settings)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise KeyError(unknown("table", str(name), self))
        return self._tables[name].copy()  # so that a user's edits do not reach the figures

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    __eq__, __hash__ = object.__eq__, object.__hash__  # a mapping's would compare frames

    @property
    def alerts(self) -> list[str]:
        """Why a result may mislead: a text for each cause, with where it applies and what to do."""
        return list(map(str, self._report.alerts))

    @cached_property
    def _opening(self) -> Opening:
        return opening_of(sections_of(self._report))

    @cached_property
    def findings(self) -> list[str]:
        """The paragraphs that open the report, beginning with the main one."""
        return self._opening.findings()

    def plot(self, name: str, *, population: str | None = None, sex: str | None = None) -> Figure:
        """Draw one of the report's figures.

        Args:
            name: The name that the figure's file begins with, such as "forecast_fans".
            population, sex: Which series to show, if the figure has only one. Default: the first.

        Returns:
            A matplotlib figure.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> results = lifegap.analyse(panel, "inequality")
            >>> results.plot("life_expectancy", sex="male").savefig("men.png")
        """
        from lifegap._figures.saving import for_notebook
        from lifegap._figures.style import styled

        names = []
        with styled():
            for plot, tables in self._plots(name, population, sex):
                if plot.name == name:
                    return for_notebook(plot, tables)
                names.append(plot.name)
        raise InputError(unknown("figure", name, names))

    def report(self, path: str | Path) -> Path:
        """Write the report as one HTML file, without Snakemake. It draws every figure anew.

        Args:
            path: The file to write, such as "report.html". Its folder is made if need be.

        Returns:
            That path.

        Example:
            >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
            >>> results = lifegap.analyse(panel, "inequality", author="Our office")
            >>> results.report("report.html").name
            'report.html'
        """
        from lifegap._report.figures import write_slide
        from lifegap._report.page import render
        from lifegap._workflow.provenance import provenance

        if (path := Path(path).expanduser()).is_dir():
            raise InputError(f"{path} is a folder. Name a file, such as {path / 'report.html'}.")
        settings = self._report.settings
        record = self._provenance or provenance(settings, {}, str(Path.cwd()))
        with TemporaryDirectory() as name:
            folder = Path(name)
            figures = {analysis: list(self._saved(analysis, folder)) for analysis in ANALYSES}
            results = ReportData(self._tables, figures, settings)
            sections = sections_of(results)
            slides = write_slide(results, opening_of(sections), folder)
            page = render(results, sections, record, folder, slides)
        try:
            write_text(path, page)
        except OSError as error:
            raise InputError(
                f"{path} cannot be written ({error.strerror}). Name another."
            ) from None
        return path

    def _saved(self, analysis: str, folder: Path) -> Iterator[SavedFigure]:
        """The figures of an analysis, as the workflow saves them."""
        from lifegap._figures.saving import save_plot
        from lifegap._figures.style import styled

        if not (series := self._series_of(analysis)):
            return
        names = figures_of(analysis, self._report.settings["detail"])
        width = len(module(analysis, "outputs").FIGURES_BY)
        parts = {one[:width]: one for one in series}
        keys = population_keys(dict.fromkeys(population for population, _ in series))
        with styled():
            for place, one in enumerate(parts.values()):
                part = "-".join([keys[one[0]], one[1]][:width])
                for plot, tables in self._drawn(analysis, *one, names, with_diagrams=place == 0):
                    yield save_plot(plot, tables, part, folder, ["svg"])

    def _drawn(
        self,
        analysis: str,
        population: str,
        sex: str,
        names: Sequence[str] | None = None,
        *,
        with_diagrams: bool = True,
    ) -> Iterator[tuple[Plot, Tables]]:
        from lifegap._figures.style import only

        tables, figures = self._part(analysis, population, sex), module(analysis, "figures")
        for plot in only(figures.draw(tables, self._report.settings.get(analysis, {})), names):
            yield plot, tables
        for diagram in getattr(figures, "DIAGRAMS", ()) if with_diagrams and names is None else ():
            yield diagram(), {}

    def _plots(
        self, wanted: str, population: str | None, sex: str | None
    ) -> Iterator[tuple[Plot, Tables]]:
        """Draw the figures one by one, beginning with the analysis most likely to have `wanted`."""

        def is_unlike(analysis: str) -> bool:
            first_words = {table.name.partition("_")[0] for table in tables_of(analysis)}
            return wanted.partition("_")[0] not in first_words

        series = {name: self._series_of(name) for name in ANALYSES}
        chosen_series([one for own in series.values() for one in own], population, sex)
        for analysis in sorted(ANALYSES, key=is_unlike):
            if candidates := _matching(series[analysis], population, sex):
                yield from self._drawn(analysis, *candidates[0])

    def _series_of(self, analysis: str) -> list[tuple[str, str]]:
        table = self._tables.get(tables_of(analysis)[0].name)
        if table is None:
            return []
        return list(dict.fromkeys(zip(table["population"], table["sex"], strict=True)))

    def _part(self, analysis: str, population: str, sex: str) -> Tables:
        """The rows that one of the analysis's figure jobs gets."""
        labels, tables = {"population": population, "sex": sex}, {}
        for name in {table.name for one in (analysis, "observed") for table in tables_of(one)}:
            if (rows := self._tables.get(name)) is not None:
                for column in module(analysis, "outputs").FIGURES_BY:
                    rows = rows[rows[column] == labels[column]]
                tables[name] = rows
        tables = with_group_labels(tables, self._report.settings["group_labels"])
        return with_empty_tables(tables, declared_tables().values())

    def _warnings(self) -> list[str]:
        populations = {population for name in ANALYSES for population, _ in self._series_of(name)}
        simulated = "; ".join(sorted(filter(is_simulated, populations)))
        label = [f"Results for {simulated} rest on simulated data."] if simulated else []
        return [*label, *self._opening.alert_lines(self._report.alerts, "`alerts`")]

    def __repr__(self) -> str:
        heading = f"<lifegap.Results: {self._report.settings['name']}>"
        return "\n\n".join(
            [heading, *self._warnings(), *self.findings, f"Tables: {', '.join(self)}"]
        )

    def _repr_html_(self) -> str:
        declared = declared_tables()
        tables = "".join(
            f"<li><code>{escape(name)}</code> {escape(declared[name].holds)}</li>"
            for name in self
            if name in declared
        )
        return "".join(
            [
                f"<h4>lifegap results: {escape(self._report.settings['name'])}</h4>",
                *(f"<p><strong>{escape(text)}</strong></p>" for text in self._warnings()),
                *(f"<p>{escape(finding)}</p>" for finding in self.findings),
                f"<details><summary>{len(self)} tables</summary><ul>{tables}</ul></details>",
            ]
        )


def load(folder: str | Path) -> Results:
    """Open the results that a study stored, with this release or any earlier one.

    Args:
        folder: A results folder, such as "results/england".

    Returns:
        The `Results`. Its alerts are raised as warnings.

    Example:
        >>> from pathlib import Path
        >>> keys = "{name: small, data: resources/denmark_1974_2012.csv, analyses: []}"
        >>> _ = Path("study.yaml").write_text(keys)
        >>> _ = lifegap.run("study.yaml")
        >>> int(lifegap.load("results/small")["life_expectancy"]["year"].max())
        2012
    """
    results = stored_results(Path(folder))
    warn_of(results.alerts)
    return results


def warn_of(alerts: Iterable[Alert | str]) -> None:
    """Warn of each alert, at the line of the user who made the public call that calls this."""
    for alert in alerts:
        warnings.warn(f"Alert: {alert}", stacklevel=3)


def stored_results(folder: Path) -> Results:
    """The tables and settings in a folder, as they are now. Its cache is never read."""
    provenance, paths = read_provenance(folder), table_paths(folder)
    if "notes" not in paths or "settings" not in provenance:
        raise InputError(
            f"{folder} holds no finished results. Give a folder such as results/NAME, with "
            "`tables` and `provenance.json` in it, or run the study first."
        )
    made = [*provenance.get("tables", paths), VERIFICATION.name]
    held = {name: HeldFile(path) for name, path in paths.items() if name in made}
    if read_provenance(folder) != provenance:  # each job begins by deleting it
        raise InputError(f"{folder}: a run is changing these results. Wait for it to end.")
    return Results(held, with_defaults(provenance["settings"]), provenance)


def chosen_series(
    series: Sequence[tuple[str, str]], population: str | None, sex: str | None
) -> tuple[str, str]:
    """The first series with this population and sex; None stands for any."""
    if matching := _matching(series, population, sex):
        return matching[0]
    known = "; ".join(dict.fromkeys(map(", ".join, series))) or "nothing"
    asked = ", ".join(filter(None, [population, sex])) or "any population"
    raise InputError(f"There is nothing to draw for {asked}. There are results for: {known}.")


def _matching(
    series: Sequence[tuple[str, str]], population: str | None, sex: str | None
) -> list[tuple[str, str]]:
    return [one for one in series if population in (None, one[0]) and sex in (None, one[1])]
