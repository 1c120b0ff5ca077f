"""`lifegap init`: write a study file that runs on the given data files."""

import glob
import os
import re
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from lifegap._analyses.pension.countries import study_lines
from lifegap._analyses.registry import CHOICES
from lifegap._api.studies import read_study
from lifegap._cli import show
from lifegap._cli.check import failure_lines, note_lines, plan_lines, summary
from lifegap._core.panel import Panel
from lifegap._errors import InputError
from lifegap._readers.counts.entries import default_name
from lifegap._readers.counts.sources import Content, read_source
from lifegap._readers.findings import DataError, as_yaml, yaml_text
from lifegap._readers.reading import Reading
from lifegap._readers.register.recognition import key_for_file
from lifegap._readers.request import DataSource
from lifegap._settings.faults import validated
from lifegap._study.load import load_study
from lifegap._study.schema import Study
from lifegap._tables.build import Tables
from lifegap._words import listing
from lifegap._workflow.folder import among_outputs
from lifegap._workflow.plan import Plan, make_plan

Keys = dict[str, Any]
_DEFAULT_OUTPUT = Path("study.yaml")
_PATH_KEYS = ("path", "deaths", "exposures")


def init(files: list[Path], *, output: Path | None) -> None:
    output = output or _DEFAULT_OUTPUT
    if output.exists() or output.is_symlink():
        raise InputError(f"{output} exists already. Remove it, or name another with --output.")
    folder, files = output.resolve().parent, [one for file in files for one in _matches(file)]
    if kinds := {key_for_file(file) for file in files if file.exists()} - {None}:
        keys = _records_keys(files, folder, are_spells=kinds == {"spells"})
    else:
        keys = _study_keys({file: read_source(DataSource(file), None) for file in files}, folder)
    if any(among_outputs(files, place, keys["name"]) for place in (folder, Path())):
        keys["name"] += "-study"
    try:
        reading, registers = _read(keys, output)
    except InputError as error:
        if isinstance(error, DataError):
            show(failure_lines(error), sys.stdout)
        raise InputError(
            f"{error}\nNo study file was written. To set keys, save the lines below as {output}, "
            f"and try them with `lifegap check {output}`.\n\n" + "\n".join(_yaml_lines(keys))
        ) from None
    panels = reading.panels()
    plan = _plan(_study(keys, output), reading)

    written = [*_study_lines(keys, panels, plan), *_pension_lines(keys, files, reading, output)]
    output.parent.mkdir(parents=True, exist_ok=True)
    with output.open("x", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in written)
    lines = [*summary(panels), *note_lines(reading.notes, registers)]
    if "years" in keys:
        lines.append(f"The study keeps to `years: {keys['years']}`, in which no cell is missing.")
    if ages := keys["data"][0].get("ages"):
        lines.append(f"The study keeps to `ages: {_flow(ages)}`, since the others are ragged.")
    command = "lifegap run"
    if output != _DEFAULT_OUTPUT:
        command += f" {shlex.quote(str(output))}"
    gives = plan_lines(load_study(output), reading, registers)
    show([*lines, "The study gives", *gives, f"Wrote {output}. Next: {command}"], sys.stdout)


def _matches(file: Path) -> list[Path]:
    """The files that a name with `*` or `?` stands for, which Windows's shells leave to us."""
    pattern = str(file).replace("[", "[[]")
    found = [] if file.exists() else sorted(glob.glob(pattern))  # noqa: PTH207
    return list(map(Path, found)) or [file]


def _records_keys(files: list[Path], folder: Path, *, are_spells: bool) -> Keys:
    paths = [_relative(file, folder) for file in files]
    name = _study_name(files[0].resolve().name.partition(".")[0])
    if are_spells:
        return {"name": name, "data": [{"spells": path} for path in paths]}
    return {"name": name, "data": [{"register": paths if len(paths) > 1 else paths[0]}]}


def _study_name(population: str) -> str:
    name = "-".join(re.findall(r"[^\W_]+", population.lower()))[:60].strip("-")
    return name if name not in ("", "expected") else "study"


def _study_keys(contents: dict[Path, Content], folder: Path) -> Keys:
    entries = _entries(contents)
    firsts = [next(iter(entry.values())) for entry in entries]
    names = [default_name(file, contents[file].country) for file in firsts]
    # Entries whose files name no population make up one together.
    several = len(entries) > 1
    population = listing(names, 2) if several else names[0]
    for entry, file in zip(entries, firsts, strict=True):
        entry |= {key: _relative(entry[key], folder) for key in _PATH_KEYS if key in entry}
        named = {name for c in contents[file].counts.values() for name in c.labels("population")}
        if not any(named):
            entry["population"] = population
        elif not several and len(named) == 1:
            population = named.pop()
    return {"name": _study_name(population), "data": entries}


def _entries(contents: dict[Path, Content]) -> list[Keys]:
    """Pair each file of deaths with one of exposures, by country, folder and name."""
    whole = [file for file, content in contents.items() if len(content.measures) == 2]
    deaths = [file for file, content in contents.items() if content.measures == ["deaths"]]
    exposures = [file for file, content in contents.items() if content.measures == ["exposure"]]
    unknown = [file for file, content in contents.items() if not content.measures]
    if len(contents) == 2 and not whole:
        # Of two files, one has deaths and one exposures. A wrong guess gives implausible rates.
        for file in unknown:
            (exposures if deaths else deaths).append(file)
        unknown = []
    if len(deaths) != len(exposures):
        whole, deaths, exposures = [*whole, *deaths, *exposures], [], []
    for files in (deaths, exposures):
        files.sort(key=lambda file: (contents[file].country, file.resolve()))
    pairs = [{"deaths": d, "exposures": e} for d, e in zip(deaths, exposures, strict=True)]
    return [*({"path": file} for file in [*whole, *unknown]), *pairs]


def _relative(file: Path, folder: Path) -> str:
    """A path from the study file, unless the data lie far from it. It has `/` on any system."""
    place = file.parent.resolve() / file.name
    try:
        relative = os.path.relpath(place, folder).replace(os.path.sep, "/")
    except ValueError:  # it is on another drive
        return place.as_posix()
    if relative.startswith("../../"):
        return place.as_posix()
    return f"./{relative}" if relative.startswith("~") else relative


def _study(keys: Keys, output: Path) -> Study:
    return validated(Study, keys, str(output), folder=output.resolve().parent)


def _plan(study: Study, reading: Reading) -> Plan:
    return make_plan(study, study.prepared(reading).panels)


def _read(keys: Keys, output: Path) -> tuple[Reading, list[Tables]]:
    """Read the data, and add to `keys` what that takes: names of groups, or fewer ages or years."""
    try:
        return read_study(_study(keys, output))
    except DataError as error:
        if error.entries_clash and not any("group" in entry for entry in keys["data"]):
            for entry in keys["data"]:
                entry["group"] = default_name(Path(next(iter(entry.values()))), "")
        elif error.ages and not any("ages" in entry for entry in keys["data"]):
            for entry in keys["data"]:
                entry["ages"] = error.ages
        elif error.years and "years" not in keys:
            keys["years"] = error.years
        else:
            raise
        try:
            return _read(keys, output)
        except DataError:
            keys.pop("years", None)
            raise error from None


def _flow(value: str | list[str] | tuple[int, str]) -> str:
    """A path, a list of paths, or a range of ages."""
    if isinstance(value, tuple):
        return f"[{value[0]}, {value[1]}]"
    return yaml_text(value) if isinstance(value, str) else as_yaml(value)


def _yaml_lines(keys: Keys) -> Iterator[str]:
    yield f"name: {yaml_text(keys['name'])}"
    yield "data:"
    for entry in keys["data"]:
        for index, (key, value) in enumerate(entry.items()):
            yield f"  {' ' if index else '-'} {key}: {_flow(value)}"
        if "register" in entry:
            yield "    # columns: {person: PNR, sex: KOEN}  # where the register has its own names"
        if "spells" in entry:
            yield "    # columns: {birth: BORN, entry: JOINED, death: DIED, group: BAND}"
            yield "    # end: 2019-12-31  # the last day on which deaths were recorded"


def _study_lines(keys: Keys, panels: list[Panel], plan: Plan) -> Iterator[str]:
    yield "# A lifegap study. `lifegap check` says how its data are read; `lifegap run` runs it."
    yield "# Paths are relative to this file. Remove a # to use the key behind it."
    yield from _yaml_lines(keys)
    yield ""
    others = [name for name in CHOICES if name not in plan.analyses()]
    yield f"# analyses: [{', '.join(plan.analyses())}]  # also: {', '.join(others)}"
    if "years" in keys:
        yield f"years: {keys['years']}  # cells are missing outside these years"
    else:
        yield f"# years: [{min(p.years[0] for p in panels)}, {max(p.years[-1] for p in panels)}]"
    yield "# about: What the groups are, and what is known to be wrong with the data."
    yield "# author: Who publishes the report"
    yield "# exclude_years: []  # shocks, such as a pandemic"
    yield f"# sexes: [{', '.join(dict.fromkeys(panel.sex for panel in panels))}]"
    groups = dict.fromkeys(group for panel in panels for group in panel.groups)
    if 1 < len(groups) <= 20:
        yield f"# groups: [{', '.join(map(yaml_text, groups))}]  # selection and order"
    if "affluence" in plan.analyses():
        yield "# affluence: {groups: 10, ages: [55, 95], min_cell: 5}"
    if "forecast" in plan.analyses():
        yield "# forecast:"
        yield "#   horizon: 20  # years"


def _pension_lines(keys: Keys, files: list[Path], reading: Reading, output: Path) -> list[str]:
    """The pension rule of the data's country; as a comment if it would stop the study."""
    panels = reading.panels()
    names = [*{panel.population for panel in panels}, *(file.name for file in files)]
    lines = list(study_lines(names, {panel.sex for panel in panels}))
    try:
        _plan(_study(keys | (yaml.safe_load("\n".join(lines)) or {}), output), reading)
    except InputError:
        return [line if line.startswith("#") else f"# {line}" for line in lines]
    return lines
