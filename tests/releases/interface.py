"""List a release's public interface, one promise to a line.

Each interface-*.txt is this listing of a release, with the headers of the tables that it wrote:
0.1.0 is commit 81d56a2, and 0.2.0 is commit 30b0e5c.
"""

import inspect
from typing import get_args

from pydantic import BaseModel

import lifegap
from lifegap._cli.main import _parser
from lifegap._models.registry import MODELS
from lifegap._study.schema import Study


def study_keys(section=Study, place=""):
    for name, field in section.model_fields.items():
        key = f"{place}{field.alias or name}"
        yield f"key {key}"
        for inner in _sections(field.annotation):
            yield from study_keys(inner, f"{key}.")


def _sections(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def flags():
    commands = _parser()._subparsers._group_actions[0].choices
    for command, parser in commands.items():
        for action in parser._actions:
            yield from (f"flag {command} {flag}" for flag in action.option_strings)


def python_names():
    methods = {
        f"{kind.__name__}.{name}": member
        for kind in (lifegap.Fit, lifegap.Results)
        for name, member in vars(kind).items()
        if not name.startswith("_")
    }
    for name, value in ({n: getattr(lifegap, n) for n in lifegap.__all__} | methods).items():
        yield f"name {name}"
        if inspect.isfunction(value):
            for place, argument in enumerate(inspect.signature(value).parameters.values()):
                position = place if argument.kind == argument.POSITIONAL_OR_KEYWORD else "keyword"
                yield (line := f"argument {name} {position} {argument.name}")
                if argument.default is not argument.empty:  # to gain a default is no break
                    yield f"{line} = {argument.default!r}"


def promises():
    models = (f"model {name}" for name in MODELS)
    return list(dict.fromkeys([*study_keys(), *flags(), *python_names(), *models]))
