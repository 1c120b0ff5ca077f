"""The colours and the type of both page and figures, safe for colour-blind readers."""

from collections.abc import Iterable

import numpy as np

from lifegap._models.registry import MODELS

# From Paul Tol's schemes and Okabe and Ito's, in the order of the registry. Only the default
# models' colours can all be told apart, so a figure of more models names each beside its marks.
_MODEL_COLOURS = [
    *["#332288", "#56b4e9", "#44aa99", "#117733", "#cc6677", "#999933", "#aa4499", "#d55e00"],
    *["#ddaa33", "#888888", "#882255", "#0072b2", "#e69f00", "#661100", "#6699cc", "#009988"],
    *["#ee7733", "#997700", "#994455", "#004488", "#ee99aa", "#225522"],
]
HIGHEST, LOWEST = "#0072b2", "#d55e00"  # the two ends among many groups
FAINT = "#c8c8c8"  # all the others
INK, SOFT = "#1f2328", "#59636e"
FONTS = ("Arial", "Liberation Sans", "DejaVu Sans")  # matplotlib carries the last
# Orange against blue survives every common colour blindness, and each step stands out on white.
_GROUP_STEPS = "a83800 d47c0a 66937a 2f8fcb 08408b"


def group_colours(groups: Iterable[str]) -> dict[str, str]:
    """From rust to navy, in the order in which the groups first appear."""
    names = list(dict.fromkeys(groups))
    if len(names) == 1:
        return {names[0]: HIGHEST}
    known = np.array([list(bytes.fromhex(colour)) for colour in _GROUP_STEPS.split()])
    places = np.linspace(0, len(known) - 1, len(names))
    shades = np.rint([np.interp(places, range(len(known)), channel) for channel in known.T])
    return {
        name: "#{:02x}{:02x}{:02x}".format(*shade)
        for name, shade in zip(names, shades.T.astype(int), strict=True)
    }


def model_colour(name: str) -> str:
    return _MODEL_COLOURS[list(MODELS).index(name) % len(_MODEL_COLOURS)]
