"""Messages for a name that is not known."""

from collections.abc import Iterable
from difflib import get_close_matches


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    known = list(known)
    nearest = get_close_matches(name.lower(), known, n=1, cutoff=0.55)
    nearest = nearest or [candidate for candidate in known if name and candidate.startswith(name)]
    remedy = f"Did you mean `{nearest[0]}`?" if nearest else f"Choose from: {', '.join(known)}."
    return f"unknown {kind} `{name}`. {remedy}"
