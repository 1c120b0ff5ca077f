"""From files to results: `read`, `analyse` in this process, and `run` through the workflow."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from lifegap._analyses.registry import ANALYSES, CHOICES, declared_tables, module, settings_type
from lifegap._api.results import Results, stored_results, warn_of
from lifegap._errors import InputError
from lifegap._notes import Note, NoteRow, alert, alerts_among
from lifegap._prepare.panels import Prepared
from lifegap._readers.frames import as_frame, reading_of, without_beside
from lifegap._readers.reading import Reading
from lifegap._settings.faults import unknown, validated
from lifegap._study.data import read_file, read_spells
from lifegap._study.inputs import Inputs
from lifegap._study.schema import Study
from lifegap._tables.build import Tables, merge, note_rows, of_series
from lifegap._tables.files import as_published, published_notes, refuse_undeclared
from lifegap._workflow.plan import Plan, make_plan

_CALL = "lifegap.analyse"
_STUDY_KEYS = [key for key in Study.model_fields if key not in ("data", "hmd_folder", "analyses")]
Data: TypeAlias = pd.DataFrame | str | Path | Mapping[str, Any]
_NO_COUNTS = alert(
    "no_counts",
    "The frame has no rows, since the data are life tables without counts. They travel with it.",
    'Pass it to `lifegap.analyse(frame, "inequality")`, and choose among them there with `sexes`, '
    "`groups` and `years`.",
)


def analyse(panel: Data, analysis: str, **options: Any) -> Results:
    """Run one analysis in this process. Its tables and alerts are those that a study would give.

    Args:
        panel: A frame from `read`. For `affluence`, a register: a frame of person-years, a path,
            or an entry of a study's `data`.
        analysis: A name that a study's `analyses` may list, such as "inequality" or "pension".
        **options: The keys of the analysis's section, and the study's own, such as `seed`,
            `exclude_years` or `forecast={"ages": (60, 90)}`. With `pension={...}`, "health" runs
            that analysis too, and gives the healthy years of pension.

    Returns:
        The `Results` of that analysis and of observed life expectancy. No file is written.

    Example:
        >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
        >>> results = lifegap.analyse(panel, "pension", rules=[{"fixed": 67}], horizon=5)
        >>> set(results["pension"]["pension_age"])
        {67.0}
    """
    if analysis not in CHOICES:
        raise InputError(f"{_CALL}: {unknown('analysis', str(analysis), CHOICES)}")
    keys = _study_keys(analysis, options)
    is_register = ANALYSES[analysis].reads_registers
    with _register_entry(panel) if is_register else nullcontext("frame") as entry:
        study = validated(Study, keys | {"data": [entry]}, _CALL)
        reading, registers = read_study(study) if is_register else (reading_of(panel), [])
        try:
            prepared = study.prepared(reading)
            plan = make_plan(study, prepared.panels)
        except InputError as error:
            raise InputError(f"{_CALL}: {error}") from None
        results = results_of(study, prepared, plan, study.active_analyses(), registers)
    warn_of(results.alerts)
    return results


def run(study: str | Path, directory: str | Path = ".", *, cores: int | None = None) -> Results:
    """Run a whole study through the workflow, as the command `lifegap run` does.

    Args:
        study: A study file, or the name of a shipped study, such as "denmark".
        directory: Where `results/` and `reports/` go. What is up to date there is kept.
        cores: How many jobs may run at once. Default: as many as there are processors.

    Returns:
        The `Results`, as `load` would give them.

    Example:
        >>> from pathlib import Path
        >>> keys = "{name: small, data: resources/denmark_1974_2012.csv, analyses: []}"
        >>> _ = Path("study.yaml").write_text(keys)
        >>> "life_expectancy" in lifegap.run("study.yaml")
        True
    """
    from lifegap._workflow.launch import launch

    finished = launch(Path(study), directory=Path(directory), cores=cores)
    assert finished is not None  # only Snakemake's own options make it report instead
    results = stored_results(finished.results)
    warn_of(results.alerts)
    return results


def _study_keys(analysis: str, options: dict[str, Any]) -> dict[str, Any]:
    """The options as a study file would hold them. A key of both levels goes to the section."""
    own = list(settings_type(analysis).model_fields)
    for key in options:
        if key not in (*own, *_STUDY_KEYS):
            raise InputError(f"{_CALL}: {unknown('key', key, [*own, *_STUDY_KEYS])}")
    keys = {key: value for key, value in options.items() if key not in own}
    nested = keys.get(analysis) or {}
    if isinstance(nested, Mapping):
        keys[analysis] = {**nested, **{key: options[key] for key in own if key in options}}
    pairs = [{name, one.adds_to} for name, one in ANALYSES.items() if one.adds_to]
    partners = [name for pair in pairs if analysis in pair for name in pair if name in keys]
    return {"name": analysis, "analyses": sorted({analysis, *partners})} | keys


def read_study(study: Study, *, simulate: bool = True) -> tuple[Reading, list[Tables]]:
    """Read a study's data in this process. Also gives the counts and notes of each register."""
    registers = []
    for entry in study.registers().values():
        from lifegap._analyses.affluence.run import Resources, affluence_groups

        if entry.sources or simulate:
            registers.append(affluence_groups(entry, study.common(), study.affluence, Resources()))
    return Inputs.of(study).read([tables["mortality"] for tables in registers]), registers


@contextmanager
def _register_entry(register: Data) -> Iterator[Mapping[str, Any]]:
    if isinstance(register, pd.DataFrame):
        from lifegap._readers.register.workspace import workspace

        with workspace() as space:  # its folder goes even if this process is killed
            path = space.folder / "Register.csv"
            register.to_csv(path, index=False)
            yield {"register": path}
    elif isinstance(register, Mapping) and "register" in register:
        yield register
    else:
        yield {"register": register}


def results_of(
    study: Study, prepared: Prepared, plan: Plan, analyses: list[str], registers: list[Tables]
) -> Results:
    """Do what the workflow does after `prepare`, by calling each analysis's `run`."""
    tables: Tables = {"mortality": prepared.mortality()}
    made = [{"notes": note_rows(prepared.notes)}, *registers]
    for name in analyses:
        series = {(one.population, one.sex) for one in plan.series_of(name)}
        data: list[Any] = [one for one in prepared.panels if (one.population, one.sex) in series]
        if data and ANALYSES[name].reads_registers:
            data = list(study.registers().values())
        arguments: list[Any] = list(map(study.section, ANALYSES[name].sections))
        if other := ANALYSES[name].adds_to:
            arguments.append({one.population for one in plan.series_of(other)})
        made.append(module(name, "run").run(data, study.common(), *arguments))
        refuse_undeclared(made[-1], declared_tables())
        if ANALYSES[name].reads_registers:  # a register gives all its sexes
            made[-1] = merge(of_series(made[-1], *one) for one in sorted(series))
        tables |= {t.name: as_published(t, made[-1].get(t.name)) for t in study.tables_of(name)}
    tables["notes"] = published_notes(made, plan.notes())
    return Results(tables, study.model_dump(mode="json"))


def read(path: str | Path | pd.DataFrame | None = None, **options: Any) -> pd.DataFrame:
    """Read deaths and populations, as an office publishes them, into the canonical table.

    Args:
        path: A file, or a pandas frame in any layout that a file could have.
        **options: The keys of a study's `data` entry, such as `exposures` for a second file or
            frame, `population` or `columns`; and `sexes`, `groups` and `years` to read a part.
            In place of `path`, `spells` takes a file or a frame of records with entry and exit.

    Returns:
        A frame with the columns population, sex, group, year, age, deaths and exposure. The
        reader's decisions are in its `attrs["notes"]`. If the data have causes of death, pooled
        periods or alerts, one more column, `lifegap`, carries them to `analyse` and `fit`.

    Example:
        >>> panel = lifegap.read("resources/denmark_1974_2012.csv", years=(1995, 2012))
        >>> list(panel)
        ['population', 'sex', 'group', 'year', 'age', 'deaths', 'exposure']
    """
    lost: list[Note] = []
    if isinstance(path, pd.DataFrame):
        path, lost = without_beside(path)
    if (path is None) != ("spells" in options):
        raise InputError("lifegap.read: give either a table of counts, or records as `spells=`.")
    reading = read_spells(**options) if path is None else read_file(path, **options)
    reading = replace(reading, notes=[*reading.notes, *lost])
    notes = [*reading.notes, _NO_COUNTS] if reading.table.empty else reading.notes
    warn_of(alerts_among(NoteRow.of("", "", "reading", notes)))
    return as_frame(reading)
