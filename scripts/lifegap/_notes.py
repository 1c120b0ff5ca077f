"""What a result says about itself: a choice, a repair, or a reason for doubt."""

from typing import Literal, Self

Level = Literal["note", "alert"]


class Note(str):
    """A sentence or two for the table `notes`, with a level."""

    level: Level

    def __new__(cls, text: str, level: Level = "note") -> Self:
        note = super().__new__(cls, text)
        note.level = level
        return note

    def about(self, subject: str) -> "Note":
        """The same note, with `subject` and a colon before it."""
        return Note(f"{subject}: {self}", self.level)


def alert(text: str) -> Note:
    """A note which says that a result may mislead, why, and what to do."""
    return Note(text, "alert")
