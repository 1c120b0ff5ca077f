"""The libraries that a plain installation lacks."""

import importlib
from types import ModuleType

from lifegap._errors import InputError


def require(library: str, name: str, kind: str) -> ModuleType:
    """Import a library of the extra `formats`, for the file `name`, which is of this `kind`."""
    try:
        return importlib.import_module(library)
    except ImportError:
        raise InputError(
            f"{name}: this is {kind}, which needs {library}. Install the extra `formats` "
            f"(`pip install 'lifegap[formats]'`, or `pip install {library}`), or save it as CSV."
        ) from None
