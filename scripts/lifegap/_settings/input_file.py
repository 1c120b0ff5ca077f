"""Files that the keys of a section name, beside the study's `data`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, Field, field_serializer, model_validator

from lifegap._readers.request import FRAME
from lifegap._settings.section import Section, StudyPath


class InputFile(Section):
    """A path, a mapping with `path`, or in Python a frame."""

    path: StudyPath | None = Field(None, description="The file.")
    frame: Any = Field(None, description="In Python, a frame in place of the file.")

    @model_validator(mode="before")
    @classmethod
    def _from_a_path_or_frame(cls, given: Any) -> Any:
        if is_frame(given):
            given = {"frame": given}
        if isinstance(given, dict) and given.get("frame") is not None:
            if not is_frame(given["frame"]):
                raise ValueError("`frame` is for Python. In a study file, give a `path`")
            return given | {"path": FRAME}
        return {"path": given} if isinstance(given, str | Path) else given

    @model_validator(mode="after")
    def _is_at_hand(self) -> Self:
        if getattr(self, "url", None) or not self.path:
            raise ValueError("give the `path` of a file that you have saved")
        return self

    @field_serializer("frame", when_used="json")
    def _without_the_frame(self, frame: Any) -> None:
        return None

    @property
    def name(self) -> str:
        """What a message calls it."""
        return self.path.name if self.path else FRAME

    def place(self) -> dict[str, Any]:
        """The `path` and the `frame` of the reader's `DataSource`."""
        return {"path": self.path if self.frame is None else Path(FRAME), "frame": self.frame}


def is_frame(given: Any) -> bool:
    """Whether this is a pandas frame, told without importing pandas."""
    return hasattr(given, "columns") and hasattr(given, "to_csv")


def files_in(*settings: object) -> list[Path]:
    """Every path within these settings, at any depth, each once. A frame has none."""
    return list(dict.fromkeys(_paths(settings)))


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, BaseModel):
        has_frame = getattr(value, "frame", None) is not None
        if callable(files := getattr(value, "files", None)) and not has_frame:
            value = files()  # an entry of `data`, whose paths may be folders or patterns
        else:
            value = [item for key, item in value if not (has_frame and key == "path")]
    elif isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, Path):
        yield value
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _paths(item)
