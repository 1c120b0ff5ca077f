"""The entry of `data:` that names countries of the Human Mortality Database."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from lifegap._errors import InputError
from lifegap._settings.section import Label, Section
from lifegap._study.data import TableEntry

_VARIABLE = "LIFEGAP_HMD"
Code = Annotated[str, Field(pattern=r"^[A-Za-z_]+$")]


class HmdEntry(Section):
    """HMD countries by code, read from `hmd_folder`."""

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
        if folder is None and not os.environ.get(_VARIABLE):
            raise InputError(
                f"The study reads HMD files ({', '.join(self.hmd)}). Name their folder with "
                f"`hmd_folder` in the study file, or with the environment variable {_VARIABLE}."
            )
        folder = folder or Path(os.environ[_VARIABLE]).resolve()
        files = {
            code: [_locate(folder, code, kind) for kind in ("Deaths", "Exposures")]
            for code in self.hmd
        }
        if missing := [str(path) for pair in files.values() for path in pair if not path.is_file()]:
            raise InputError(
                "These HMD files are missing. Download them from www.mortality.org (a free login "
                "is needed):\n  " + "\n  ".join(missing)
            )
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
