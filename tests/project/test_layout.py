"""The shape of the tree. `make lint` holds the order of the layers."""

import ast
from collections import Counter, defaultdict
from graphlib import TopologicalSorter

import grimp

from muniment.cli.command_index import CORE_COMMANDS
from muniment.kernel.plugin_host.reserved_names import RESERVED_COMMANDS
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
