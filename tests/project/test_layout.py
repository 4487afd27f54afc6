"""The shape of the tree. `make lint` holds the order of the layers."""

import ast
import pkgutil
import re
import tomllib
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from importlib import import_module

import grimp
import pytest
from litestar.handlers import HTTPRouteHandler

from muniment.cli.command_index import CORE_COMMANDS
from muniment.kernel.plugin_host.host import CoreFeatures, PluginHost
from muniment.kernel.plugin_host.reserved_names import RESERVED_COMMANDS
from muniment.web import api, pages
from muniment.web.framework.declarations import Page
from muniment.web.routes import FEATURES, api_routes
from tests.support.catalogues import CORE, ROOT


def test_no_folder_has_more_than_25_python_files():
    tops = [ROOT / name for name in ("bench", "core", "plugins", "tests")]
    sizes = Counter(file.parent for top in tops for file in top.rglob("*.py"))
    assert {folder: size for folder, size in sizes.items() if size > 25} == {}


def test_no_folders_of_the_core_import_each_other_in_a_circle():
    """Late imports and those for type checkers count, and so does a folder and its subfolder."""
    graph = grimp.build_graph("muniment", cache_dir=None)

    def folder_of(module):
        is_package = CORE.joinpath(*module.split(".")[1:]).is_dir()
        return module if is_package else module.rpartition(".")[0]

    uses = defaultdict(set)
    for module in graph.modules:
        imported = map(folder_of, graph.find_modules_directly_imported_by(module))
        uses[folder_of(module)] |= set(imported) - {folder_of(module)}
    order = list(TopologicalSorter(uses).static_order())  # It raises, and names the circle.
    assert order.index("muniment.kernel") < order.index("muniment.web.framework")


def test_each_package_says_what_belongs_in_it():
    packages = [path for path in CORE.rglob("__init__.py") if "scaffold" not in path.parts]
    assert [path for path in packages if not ast.get_docstring(ast.parse(path.read_text()))] == []


def test_the_tests_of_the_core_mirror_its_packages():
    folders = {path.parent.name for path in ROOT.glob("tests/core/*/test_*.py")}
    assert folders <= {path.parent.name for path in CORE.glob("*/__init__.py")}
    assert not list(ROOT.glob("tests/core/test_*.py"))


def test_no_plugin_can_hide_a_command_of_the_core():
    assert CORE_COMMANDS.keys() == RESERVED_COMMANDS


def test_every_page_and_route_that_is_declared_is_listed():
    def declared(package, kind):
        modules = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        features = (import_module(found.name) for found in modules if "framework" not in found.name)
        return {
            id(value)
            for module in features
            for value in vars(module).values()
            if isinstance(value, kind)
        }

    listed_pages = CoreFeatures(FEATURES).collect("pages")
    assert declared(pages, Page) == set(map(id, listed_pages))
    assert declared(api, HTTPRouteHandler) == {id(route) for _, route in api_routes(PluginHost([]))}


def test_the_layout_of_an_item_knows_no_tab_or_action():
    """They come through hooks, for the core's features as for any plugin."""
    source = (CORE / "web" / "pages" / "item_parts" / "item_layout.py").read_text()
    assert not re.search(r'N_\(|"/\w|muniment\.(retention|reports|classification)', source)
    core = CoreFeatures(FEATURES)
    assert {"Retention", "Access", "History"} <= {tab.label for tab in core.collect("item_tabs")}
    assert {"Inventory", "Protection", "Destroy…"} <= {
        offer.label for offer in core.collect("item_offers")
    }


ARCHITECTURE = (ROOT / "docs" / "architecture.md").read_text()


def test_the_diagram_and_the_sizes_in_the_architecture_are_true():
    diagram = ARCHITECTURE.split("```")[1]
    tiers = {
        tier: packages.split(" < ")
        for tier, packages in re.findall(
            r"^ ([A-Z][\w ]+?)  +([a-z]+(?: < [a-z]+)*)", diagram, re.M
        )
    }
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"][
        "contracts"
    ][0]
    assert [name for packages in tiers.values() for name in reversed(packages)] == contract[
        "layers"
    ]
    assert "ignore_imports" not in contract and "ignored_imports" not in contract
    for tier, packages in tiers.items():
        files = [file for name in packages for file in (CORE / name).rglob("*.py")]
        measured = len(files), sum(file.read_text().count("\n") for file in files)
        stated = re.search(rf"^\| {tier} \| (\d+) \| ([\d,]+) ", ARCHITECTURE, re.M).groups()
        assert [int(text.replace(",", "")) for text in stated] == pytest.approx(
            measured, rel=0.1
        ), tier


def test_every_file_that_the_architecture_names_is_there():
    places = (
        ROOT,
        CORE,
        CORE / "web" / "pages" / "records",
        ROOT / "plugins" / "search" / "muniment_search",
    )
    named = re.findall(r"`([\w/]+\.py)`", ARCHITECTURE)
    assert len(named) > 20
    assert [name for name in named if not any((place / name).exists() for place in places)] == []
