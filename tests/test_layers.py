"""Imports point one way, as docs/architecture.md says."""

import ast

import pytest

from lifegap._models.registry import MODELS, module_of
from support import ROOT

PACKAGE = ROOT / "scripts" / "lifegap"
LAYERS = [
    "__main__",
    "__init__",
    "_cli",
    "_export",
    "_api",
    "_verify",
    "_workflow",
    "_study",
    "_analyses",
    "_report",
    "_figures",
    "_tables",
    "_settings",
    "_readers",
    "_models",
    "_core",
    "_files",
    "_notes",
    "_words",
    "_errors",
]
MATHEMATICS = ("snakemake", "pydantic", "pathlib", "lifegap._files")
FORBIDDEN = {
    "_core": MATHEMATICS,
    "_models": MATHEMATICS,
    "_readers": ("snakemake", "pydantic", "lifegap._models"),
    "_analyses": ("snakemake", *map(module_of, MODELS)),
}


def imports_of(path):
    """The modules that a file imports when it runs: type hints do not count."""
    tree = ast.parse(path.read_text())
    tree.body = [n for n in tree.body if "TYPE_CHECKING" not in ast.unparse(getattr(n, "test", n))]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path}: the checksums follow absolute imports alone"
            yield from (f"{node.module}.{name.name}" for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name for name in node.names)


def files_of(layer):
    return [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]


def imports_among(paths, banned):
    prefixes = tuple(f"{name}." for name in banned)
    return [
        (path.name, name)
        for path in paths
        for name in imports_of(path)
        if f"{name}.".startswith(prefixes) and name != "lifegap.__version__"
    ]


def has_role(path, role):
    return any(part.lstrip("_").startswith(role) for part in path.relative_to(PACKAGE).parts)


def test_every_module_belongs_to_a_layer():
    found = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {name.removesuffix(".py") for name in found} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_below(layer):
    above = [f"lifegap.{name}" for name in LAYERS[: LAYERS.index(layer)]]
    assert imports_among(files_of(layer), [*above, *FORBIDDEN.get(layer, ())]) == []


def test_only_figures_import_matplotlib():
    others = [path for path in PACKAGE.rglob("*.py") if not has_role(path, "figures")]
    assert imports_among(others, ["matplotlib"]) == []


def test_no_computing_module_imports_figures_or_report():
    """Otherwise an edited caption would rerun a sampler."""
    computing = [
        path
        for path in files_of("_analyses")
        if not any(has_role(path, role) for role in ("figures", "report", "sections"))
    ]
    imported = {name for path in computing for name in imports_of(path)}
    roles = {"figures", "_figures", "report", "_report"}
    assert [name for name in imported if roles & set(name.split("."))] == []
