"""Words that the pension figures share."""

from lifegap._analyses.pension.selection import Selection
from lifegap._models.registry import model_label
from lifegap._report.words import people


def who(sex: str) -> str:
    return people(sex).capitalize()


def basis(chosen: Selection) -> str:
    """The end of a caption."""
    return f"Rule: {chosen.rule}. Model: {model_label(chosen.model)}."
