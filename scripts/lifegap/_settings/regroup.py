"""The key `regroup` of the study file."""

from typing import Self

from pydantic import ConfigDict, Field, model_validator

from lifegap._settings.plain_file import PlainFile
from lifegap._settings.section import Label, Section

_FORMS = ({"map"}, {"lookup", "from_", "to"}, {"lookup", "from_", "score", "into"})


class Regroup(Section):
    """Sums the data's groups into others: see [Groups from areas](regrouping.md)."""

    model_config = ConfigDict(serialize_by_alias=True)

    map: dict[Label, Label] | None = Field(
        None,
        min_length=1,
        description="The new group of each old one: `{1: low, 2: low, 3: high}`. A group that is "
        "not named stays as it is.",
    )
    lookup: PlainFile | None = Field(
        None, description="A table with a row for each of the data's groups."
    )
    from_: Label | None = Field(
        None, alias="from", description="Its column with their labels, codes or names."
    )
    to: Label | None = Field(None, description="Its column with the new groups.")
    score: Label | None = Field(
        None, description="In place of `to`: its column of numbers by which to rank them."
    )
    into: int | None = Field(
        None,
        ge=2,
        le=100,
        description="With `score`: the number of parts of about equal population. Part 1 has the "
        "lowest scores.",
    )

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if {key for key, value in self if value is not None} not in _FORMS:
            raise ValueError(
                "give `map`; or `lookup`, `from` and `to`; or `lookup`, `from`, `score` and `into`"
            )
        if not all(label.strip() for label in (self.map or {}).values()):
            raise ValueError("in `map`, a new group has no name. To drop one, use `leave_out`")
        return self
