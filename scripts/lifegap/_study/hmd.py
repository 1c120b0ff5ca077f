"""The entry of `data:` that names countries of the Human Mortality Database."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from lifegap._errors import InputError
from lifegap._files import RESOURCES
from lifegap._settings.section import Label, Section
from lifegap._settings.table_entry import TableEntry
from lifegap._settings.yaml_file import load_yaml

EDITION = RESOURCES / "hmd_edition.yaml"
_VARIABLE = "LIFEGAP_HMD"
_KINDS = ("Deaths", "Exposures")
Code = Annotated[str, Field(pattern=r"^[A-Za-z_]+$")]


class HmdEntry(Section):
    """HMD countries by code, read from `hmd_folder` or downloaded."""

    hmd: Annotated[
        list[Code], BeforeValidator(lambda codes: [codes] if isinstance(codes, str) else codes)
    ] = Field(min_length=1, description="One code or several, such as `[DNK, SWE]`.")
    population: Label | None = Field(
        None,
        description="Make the countries the groups of one population with this name. Default: "
        "each is a population, named by its code.",
    )
    simulate_groups: bool = Field(
        False, description="Split each country into five simulated affluence groups."
    )

    def tables(self, folder: Path | None) -> list[TableEntry]:
        """One entry for each country, with its two files."""
        if folder is None and os.environ.get(_VARIABLE):
            folder = Path(os.environ[_VARIABLE]).resolve()
        files = _in_folder(self.hmd, folder) if folder else _by_address(self.hmd)
        return [
            TableEntry.model_validate(
                {
                    "deaths": deaths,
                    "exposures": exposures,
                    "population": self.population or code,
                    "group": code if self.population and len(files) > 1 else None,
                    "simulate_groups": self.simulate_groups,
                }
            )
            for code, (deaths, exposures) in files.items()
        ]


def _in_folder(codes: list[str], folder: Path) -> dict[str, list[Any]]:
    files = {code: [_locate(folder, code, kind) for kind in _KINDS] for code in codes}
    if missing := [str(path) for pair in files.values() for path in pair if not path.is_file()]:
        raise InputError(
            "These HMD files are missing. Download them from www.mortality.org (a free login "
            "is needed):\n  " + "\n  ".join(missing)
        )
    return files


def _by_address(codes: list[str]) -> dict[str, list[Any]]:
    """The files of the pinned edition. They keep their names, so results do not show the route."""
    edition = load_yaml(EDITION)
    if others := [code for code in codes if code not in edition["sha256"]]:
        raise InputError(
            f"The study reads HMD files ({', '.join(others)}). Name their folder with "
            f"`hmd_folder` in the study file, or with the environment variable {_VARIABLE}."
        )

    def keys(code: str, file: str) -> dict[str, Any]:
        return {
            "url": edition["address"].format(code=code, file=file),
            "sha256": edition["sha256"][code][file],
            "path": Path("downloads", edition["name"], code, file).absolute(),
        }

    return {code: [keys(code, f"{kind}_1x1.txt") for kind in _KINDS] for code in codes}


def _locate(folder: Path, code: str, kind: str) -> Path:
    """The HMD's zip files unpack by country or by statistic; any of their layouts will do."""
    name = f"{kind}_1x1.txt"
    places = [
        f"{code}/{name}",
        f"{code}/STATS/{name}",
        f"{code}.{name}",
        f"{kind}_1x1/{code}.{name}",
    ]
    return next((folder / p for p in places if (folder / p).is_file()), folder / places[0])
