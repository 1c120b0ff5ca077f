"""`lifegap init`: write a study file that runs on the given data files."""

import glob
import os
import re
import shlex
import sys
import time
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from lifegap._analyses.pension.countries import study_lines
from lifegap._analyses.registry import CHOICES
from lifegap._api.studies import read_study
from lifegap._cli import show
from lifegap._cli.check import failure_lines, note_lines, plan_lines, summary
from lifegap._cli.pairing import Entry, pairings
from lifegap._core.panel import Panel
from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._readers.advice import AdvisedError
from lifegap._readers.findings import ClashError, DataError, yaml_text
from lifegap._readers.hinted import STUDY_KEYS, Setting, flow
from lifegap._readers.reading import Reading
from lifegap._readers.register.recognition import key_for_file
from lifegap._settings.faults import validated
from lifegap._study.load import load_study
from lifegap._study.schema import Study
from lifegap._tables.build import Tables
from lifegap._words import listing
from lifegap._workflow.folder import among_outputs
from lifegap._workflow.plan import Plan, make_plan

Keys = dict[str, Any]
_DEFAULT_OUTPUT = Path("study.yaml")


@dataclass
class _Draft:
    """The keys of a study, which grow until its data are read."""

    keys: Keys
    entries: list[Entry]
    guesses: dict[str, str] = field(default_factory=dict)  # a comment, by the line of its key
    other_ways: list[str] = field(default_factory=list)

    def read(self, output: Path) -> tuple[Reading, list[Tables]]:
        """Read the data, and add the keys that this takes: names of groups, and guesses."""
        try:
            return read_study(_study(self.keys, output))
        except DataError as error:
            ways = error.ways if isinstance(error, AdvisedError) else ()
            clash = any(isinstance(problem, ClashError) for problem in error.problems)
            if clash and not any("group" in entry for entry in self.keys["data"]):
                for keys, entry in zip(self.keys["data"], self.entries, strict=True):
                    keys["group"] = replace(entry.own, country="").name()
            elif ways and ways[0].is_read and not ways[0].rests_on("user") and not self.guesses:
                for setting in ways[0].setup.settings():
                    self._guess(setting)
                self.other_ways = list(map(str, ways[1:]))
            else:
                raise
        return self.read(output)

    def _guess(self, setting: Setting) -> None:
        self.guesses[setting.line()] = " ".join(filter(None, ["a guess", setting.purpose]))
        if setting.key in STUDY_KEYS:
            self.keys[setting.key] = setting.value
            return
        for number, entry in enumerate(self.keys["data"]):
            if files := [file for own, file in setting.files if own == number]:
                for mapping in _mappings(entry, files, setting.key):
                    mapping[setting.key] = setting.value


def init(files: list[Path], *, output: Path | None) -> None:
    output = output or _DEFAULT_OUTPUT
    if output.exists() or output.is_symlink():
        raise InputError(f"{output} exists already. Remove it, or name another with --output.")
    folder, files = output.resolve().parent, [one for file in files for one in _matches(file)]
    failures = []
    for draft in _drafts(files, folder):
        try:
            reading, registers = draft.read(output)
            break
        except InputError as error:
            failures.append((draft, error))
    else:
        raise _refusal(*failures[0], output)
    keys = draft.keys
    panels = reading.panels()
    plan = _plan(_study(keys, output), reading)

    written = [
        *_study_lines(draft, panels, plan),
        *_pension_lines(keys, files, reading, output),
    ]
    output.parent.mkdir(parents=True, exist_ok=True)
    with output.open("x", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in written)
    lines = [*summary(panels), *note_lines(reading.notes, registers)]
    lines += [f"Check this key: `{line}` is {remark}." for line, remark in draft.guesses.items()]
    command = "lifegap run"
    if output != _DEFAULT_OUTPUT:
        command += f" {shlex.quote(str(output))}"
    gives = plan_lines(load_study(output), reading, registers)
    show([*lines, "The study gives", *gives, f"Wrote {output}. Next: {command}"], sys.stdout)


def _drafts(files: list[Path], folder: Path) -> Iterator[_Draft]:
    """The studies that the files may make up, the likeliest first."""
    records = {key_for_file(file) for file in files if file.exists()} - {None}
    seen, deadline = list[Keys](), time.process_time() + 2 * limits.ADVICE_SECONDS
    for entries in [[]] if records else pairings(list(dict.fromkeys(files))):
        keys = (
            _records_keys(files, folder, are_spells=records == {"spells"})
            if records
            else _study_keys(entries, folder)
        )
        if any(among_outputs(files, place, keys["name"]) for place in (folder, Path())):
            keys["name"] += "-study"
        if not seen or (keys not in seen and time.process_time() < deadline):
            seen.append(deepcopy(keys))
            yield _Draft(keys, entries)


def _refusal(draft: _Draft, error: InputError, output: Path) -> InputError:
    if isinstance(error, DataError):
        show(failure_lines(error), sys.stdout)
    return InputError(
        f"{error}\nNo study file was written. To set keys, save the lines below as {output}, and "
        f"try them with `lifegap check {output}`.\n\n"
        + "\n".join(_block(draft.keys, draft.guesses))
    )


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


def _study_keys(entries: list[Entry], folder: Path) -> Keys:
    # Entries whose files name no population make up one together.
    names = [
        entry.tables[entry.shared].name() if entry.shared else entry.own.name() for entry in entries
    ]
    population, data = listing(names, 2), []
    for entry in entries:
        keys: Keys = {}
        for side, table in entry.tables.items():
            paths: list[Any] = [_relative(file, folder) for file in table.files]
            if side == entry.shared:
                paths = [{"path": path, "select": {"group": entry.group}} for path in paths]
            keys[side] = paths if paths[1:] else paths[0]
        named = set(entry.own.labels("population"))
        if not any(named) or entry.shared:
            keys["population"] = population
        elif len(entries) == len(named) == 1:
            population = named.pop()
        data.append(keys | ({"group": entry.group} if entry.group else {}))
    return {"name": _study_name(population), "data": data}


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


def _mappings(entry: Keys, files: list[int], key: str) -> list[Keys]:
    """Where a key for some of an entry's files goes: into the entry, or beside each path."""
    sides = {side: entry[side] for side in ("deaths", "exposures") if side in entry}
    listed = {side: own if isinstance(own, list) else [own] for side, own in sides.items()}
    parts = [(side, index) for side, own in listed.items() for index in range(len(own))]
    has_own = any(isinstance(one, dict) and key in one for own in listed.values() for one in own)
    if len(files) >= len(parts) and not has_own:
        return [entry]
    targets = []
    for side, index in map(parts.__getitem__, files):
        own = listed[side]
        own[index] = own[index] if isinstance(own[index], dict) else {"path": own[index]}
        entry[side] = own if own[1:] else own[0]
        targets.append(own[index])
    return targets


def _block(keys: Keys, guesses: dict[str, str]) -> Iterator[str]:
    """A mapping with a line for each key, and the mappings of files below their keys."""
    for key, value in keys.items():
        if key in ("deaths", "exposures") and isinstance(value, dict):
            yield f"{key}:"
            yield from (f"  {line}" for line in _block(value, guesses))
        elif key in ("data", "deaths", "exposures") and isinstance(value, list):
            yield f"{key}:"
            for item in value:
                lines = _block(item, guesses) if isinstance(item, dict) else [flow(item)]
                yield from (f"  {' ' if n else '-'} {line}" for n, line in enumerate(lines))
        else:
            line = f"{key}: {flow(value)}"
            yield f"{line}  # {guesses[line]}" if line in guesses else line
        if key == "register":
            yield "# columns: {person: PNR, sex: KOEN}  # where the register has its own names"
        if key == "spells":
            yield "# columns: {birth: BORN, entry: JOINED, death: DIED, group: BAND}"
            yield "# end: 2019-12-31  # the last day on which deaths were recorded"


def _study_lines(draft: _Draft, panels: list[Panel], plan: Plan) -> Iterator[str]:
    yield "# A lifegap study. `lifegap check` says how its data are read; `lifegap run` runs it."
    yield "# Paths are relative to this file. Remove a # to use the key behind it."
    yield from _block(draft.keys, draft.guesses)
    yield from (f"# In place of the guesses, this works too: {other}" for other in draft.other_ways)
    yield "detail: brief  # `full` adds models, diagnostics and figures, and reuses what is done"
    yield ""
    others = [name for name in CHOICES if name not in plan.analyses()]
    yield f"# analyses: [{', '.join(plan.analyses())}]  # also: {', '.join(others)}"
    if "years" not in draft.keys:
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
