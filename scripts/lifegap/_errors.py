"""The failures that lifegap expects, as opposed to its own bugs."""


class InputError(ValueError):
    """A fault in the user's data or settings. The message names the place and the remedy."""


class FitError(RuntimeError):
    """A model could not be fitted to valid data. The study records it and carries on."""


class RunError(RuntimeError):
    """The workflow stopped for a reason other than bad input. The message says what is known."""
