"""The keys of a table that holds no deaths, such as a lookup or a survey."""

from typing import Literal

from pydantic import Field, PositiveInt

from lifegap._settings.data_file import Labels
from lifegap._settings.input_file import InputFile
from lifegap._settings.section import Label


class PlainFile(InputFile):
    """A table with one row of headings and a record in each row, in any format that is read."""

    sheet: Label | None = Field(
        None,
        description="A workbook's sheet, a file in a zip archive, or a frame in an R file. "
        "Default: the one that has the columns.",
    )
    header_rows: PositiveInt | None = Field(
        None, description="The row of the headings. Default: the first that names the columns."
    )
    select: dict[Label, Labels] = Field(
        default_factory=dict, description="Keep only rows with these values: `{country: FR}`."
    )
    encoding: str | None = Field(
        None, description="The encoding of a text file, such as `cp1250`. Default: detected."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, where the numbers leave it open (`1,234`)."
    )
