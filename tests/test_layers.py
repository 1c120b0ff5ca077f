"""Imports point one way, as docs/maintainers/architecture.md says."""

import ast
import re
from collections import Counter
from contextlib import chdir
from graphlib import TopologicalSorter

import pytest

from lifegap._analyses.registry import ANALYSES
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
    "_exhibits",
    "_analyses",
    "_prepare",
    "_report",
    "_figures",
    "_tables",
    "_settings",
    "_readers",
    "_projection",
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
    "_projection": MATHEMATICS,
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


def test_no_analyses_import_each_other_in_a_circle():
    used = {
        name: {
            imported.split(".")[2]
            for path in files_of(f"_analyses/{name}")
            for imported in imports_of(path)
            if imported.startswith("lifegap._analyses.")
        }
        - {name}
        for name in ANALYSES
    }
    assert used["pension"] and TopologicalSorter(used).prepare() is None  # a circle raises


def test_no_section_of_settings_knows_the_whole_study():
    sections = [*PACKAGE.glob("_analyses/*/*settings.py"), *files_of("_settings")]
    assert [path for path in sections if "lifegap._study" in path.read_text()] == []


@pytest.mark.slow
def test_the_type_checker_tells_counts_as_read_from_closed_ones(tmp_path):
    api = pytest.importorskip("mypy.api")
    (tmp_path / "use.py").write_text(
        "from lifegap._core.closure import select_ages\n"
        "from lifegap._core.estimates import observed_expectancy\n"
        "from lifegap._core.panel import Panel\n"
        "def use(read: Panel) -> None:\n"
        "    observed_expectancy(select_ages(read, None)[0])\n"
        "    observed_expectancy(read)\n"
        "    select_ages(select_ages(read, None)[0], None)\n"
    )
    with chdir(ROOT):
        said = api.run([str(tmp_path / "use.py")])[0]
    assert re.findall(r"use.py:(\d+): error", said) == ["6", "7"]


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in PACKAGE.rglob("*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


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
