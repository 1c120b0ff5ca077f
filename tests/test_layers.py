"""Imports point one way, as docs/architecture.md says."""

import ast

import pytest

from lifegap._models.registry import MODELS, module_of
from support import ROOT

PACKAGE = ROOT / "scripts" / "lifegap"
LAYERS = [
    *["__main__", "__init__", "_cli", "_api", "_workflow", "_study", "_report", "_figures"],
    *["_analyses", "_readers", "_models", "_core", "_files", "_errors"],
]
FORBIDDEN = {
    "_core": ("matplotlib", "snakemake", "pydantic", "pathlib", "lifegap._files"),
    "_models": ("matplotlib", "snakemake", "pydantic", "pathlib", "lifegap._files"),
    "_readers": ("matplotlib", "snakemake", "lifegap._models"),
    "_analyses": ("matplotlib", "snakemake", "pydantic", *map(module_of, MODELS)),
    "_figures": ("snakemake", "lifegap._analyses.forecast.fitting"),
    "_report": ("snakemake", "lifegap._analyses.forecast.fitting"),
}


def imports_of(layer):
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                # The checksums that trigger reruns follow absolute `from` imports alone.
                assert node.level == 0, path
                yield path, node.module
            elif isinstance(node, ast.Import):
                assert not node.names[0].name.startswith("lifegap"), path
                yield path, node.names[0].name


def test_every_module_belongs_to_a_layer():
    found = {
        path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")
    }
    assert found == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_below(layer):
    above = tuple(f"lifegap.{name}" for name in LAYERS[: LAYERS.index(layer)])
    if layer == "_figures":  # figures and pages are one layer, and share their wording
        above = tuple(name for name in above if name != "lifegap._report")
    banned = tuple(f"{name}." for name in (*above, *FORBIDDEN.get(layer, ())))
    assert [
        (path.name, name) for path, name in imports_of(layer) if f"{name}.".startswith(banned)
    ] == []
