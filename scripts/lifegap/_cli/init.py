"""`lifegap init`: write a study file that runs on the given data files."""

import os
import re
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lifegap._analyses.registry import CHOICES
from lifegap._cli.check import failure_lines, note_lines, plan_lines, summary
from lifegap._cli.terminal import show
from lifegap._core.panel import Panel
from lifegap._errors import InputError
from lifegap._readers.counts.entries import default_name
from lifegap._readers.counts.sources import Content, read_source
from lifegap._readers.findings import DataError, yaml_text
from lifegap._readers.reading import Reading
from lifegap._readers.request import Source
from lifegap._settings.faults import validated
from lifegap._study.inputs import read_study_data
from lifegap._study.schema import Study
from lifegap._words import listing
from lifegap._workflow.plan import Plan, make_plan

Keys = dict[str, Any]
_DEFAULT_OUTPUT = Path("study.yaml")
_PATH_KEYS = ("path", "deaths", "exposures")


def init(files: list[Path], *, output: Path | None) -> None:
    output = output or _DEFAULT_OUTPUT
    if output.exists() or output.is_symlink():
        raise InputError(f"{output} exists already. Remove it, or name another with --output.")
    contents = {file: read_source(Source(file), None) for file in files}
    keys = _study_keys(contents, output.resolve().parent)
    try:
        reading = _read(keys, output)
    except DataError as error:
        show(failure_lines(error), sys.stdout)
        raise InputError(
            f"{error}\nNo study file was written. To set keys, save the lines below as {output}, "
            f"and try them with `lifegap check {output}`.\n\n" + "\n".join(_yaml_lines(keys))
        ) from None
    panels = reading.panels()
    plan = make_plan(_study(keys, output), panels)

    output.parent.mkdir(parents=True, exist_ok=True)
    with output.open("x", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in _study_lines(keys, panels, plan))
    lines = [*summary(panels), *note_lines(reading.notes)]
    if "years" in keys:
        lines.append(f"The study keeps to `years: {keys['years']}`, in which no cell is missing.")
    if ages := keys["data"][0].get("ages"):
        lines.append(f"The study keeps to `ages: {_flow(ages)}`, since the others are ragged.")
    lines += ["The study gives", *plan_lines(plan)]
    command = "lifegap run"
    if output != _DEFAULT_OUTPUT:
        command += f" {shlex.quote(str(output))}"
    show([*lines, f"Wrote {output}. Next: {command}"], sys.stdout)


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
    name = "-".join(re.findall(r"[^\W_]+", population.lower()))[:60].strip("-")
    return {"name": name if name not in ("", "expected") else "study", "data": entries}


def _entries(contents: dict[Path, Content]) -> list[Keys]:
    """Pair each file of deaths with one of exposures, by country, folder and name."""
    whole = [file for file, content in contents.items() if len(content.measures) == 2]
    deaths = [file for file, content in contents.items() if content.measures == ["deaths"]]
    exposures = [file for file, content in contents.items() if content.measures == ["exposure"]]
    unknown = [file for file, content in contents.items() if not content.measures]
    if len(contents) == 2 and not whole:
        # What one file is not, the other is. A wrong order would show in the rates.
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
    """A path from the study file, unless the data lie far from it."""
    place = file.parent.resolve() / file.name
    relative = os.path.relpath(place, folder)
    if relative.startswith("../../"):
        return str(place)
    return f"./{relative}" if relative.startswith("~") else relative


def _study(keys: Keys, output: Path) -> Study:
    return validated(Study, keys, str(output), folder=output.resolve().parent)


def _read(keys: Keys, output: Path) -> Reading:
    """Read the data, and add to `keys` what that takes: names of groups, or fewer ages or years."""
    try:
        return read_study_data(_study(keys, output))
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


def _flow(value: str | tuple[int, str]) -> str:
    return yaml_text(value) if isinstance(value, str) else f"[{value[0]}, {value[1]}]"


def _yaml_lines(keys: Keys) -> Iterator[str]:
    yield f"name: {yaml_text(keys['name'])}"
    yield "data:"
    for entry in keys["data"]:
        for index, (key, value) in enumerate(entry.items()):
            yield f"  {' ' if index else '-'} {key}: {_flow(value)}"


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
    yield "# exclude_years: []  # shocks, such as a pandemic"
    yield f"# sexes: [{', '.join(dict.fromkeys(panel.sex for panel in panels))}]"
    groups = dict.fromkeys(group for panel in panels for group in panel.groups)
    if 1 < len(groups) <= 20:
        yield f"# groups: [{', '.join(map(yaml_text, groups))}]  # selection and order"
    if "forecast" in plan.analyses():
        yield "# forecast:"
        yield "#   horizon: 20  # years"
