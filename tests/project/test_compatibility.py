"""A program that was written against a release keeps working. Never edit a baseline to pass."""

import copy
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.catalogues import CORE, ROOT
from tests.support.promises.compatibility import surface_breaks
from tests.support.promises.freeze import as_stored, freeze
from tests.support.promises.release import RELEASES
from tests.support.promises.surface import SURFACES

FROZEN = sorted(path.parent for path in RELEASES.glob("*/sdk.json"))
each_release = pytest.mark.parametrize("release", FROZEN, ids=lambda path: path.name)


def baseline(name, release=RELEASES / "0.1.0"):
    return json.loads((release / f"{name}.json").read_text())


def python(*arguments, path, cwd):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


def run_tests_of_plugin(release, tmp_path, *before_on_path):
    """In a copy that is installed the way pip would, and knows nothing of our own tests."""
    plugin = shutil.copytree(release / "plugin", tmp_path / "plugin")
    (installed := plugin / "muniment_hello-0.1.0.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: muniment-hello\nVersion: 0.1.0\n")
    (installed / "entry_points.txt").write_text("[muniment.plugins]\nhello=muniment_hello.plugin\n")
    return python("-m", "pytest", "-q", "-x", path=[*before_on_path, plugin], cwd=plugin)


@each_release
@pytest.mark.parametrize("name", SURFACES)
def test_there_are_only_additions(release, name):
    assert surface_breaks(name, baseline(name, release), as_stored(SURFACES[name]())) == []


@each_release
def test_its_scaffolded_plugin_passes_its_own_tests(release, tmp_path):
    done = run_tests_of_plugin(release, tmp_path)
    assert done.returncode == 0 and re.search(r"\b[1-9]\d* passed", done.stdout), done.stdout


def test_a_frozen_release_is_never_written_again():
    with pytest.raises(FileExistsError):
        freeze(RELEASES / "0.1.0")


@pytest.mark.long
def test_renaming_work_now_everywhere_is_caught_twice(tmp_path):
    core = tmp_path / "core"
    shutil.copytree(CORE, core / "muniment", ignore=shutil.ignore_patterns("__pycache__"))
    for file in core.rglob("*.py"):
        file.write_text(re.sub(r"\b(work|self)\.now\b(?!\()", r"\1.moment_", file.read_text()))
    check = f"{__file__}::test_there_are_only_additions[sdk-0.1.0]"
    surface = python("-m", "pytest", "-q", "-p", "no:cacheprovider", check, path=[core], cwd=ROOT)
    assert surface.returncode == 1 and "Work members: now is gone" in surface.stdout
    plugin = run_tests_of_plugin(RELEASES / "0.1.0", tmp_path, core)
    assert plugin.returncode == 1 and "AttributeError" in plugin.stdout


GONE = object()
DESTROY = ("muniment.sdk.retention.destroy", "parameters")
BACKUP = ("muniment backup", "parameters")
SCHEMAS = ("components", "schemas")


@pytest.mark.parametrize(
    ("name", "path", "value", "complaint"),
    [
        ("sdk", ("muniment.sdk.retention.destroy",), GONE, "destroy is gone"),
        ("sdk", (*DESTROY, "order", "position"), 3, "was 2, is 3"),
        ("sdk", (*DESTROY, "fingerprint", "required"), True, "was False, is True"),
        ("sdk", (*DESTROY, "order", "required"), False, None),
        ("sdk", (*DESTROY, "witness"), {"required": True}, "witness is new, and required"),
        ("sdk", (*DESTROY, "witness"), {"required": False}, None),
        ("sdk", ("muniment.sdk.retention.Ground", "members", "TERM", "value"), "due", "was 'term'"),
        ("sdk", ("muniment.sdk.retention.Receipt", "members", "steps", "gives"), [], "is gone"),
        ("hooks", ("before_destroy", "arguments"), ["actor", "items"], "ground is gone"),
        ("hooks", ("before_destroy", "arguments"), ["actor", "items", "ground", "order"], None),
        ("commands", (*BACKUP, "--vital"), GONE, "--vital is gone"),
        ("commands", (*BACKUP, "--why"), {"required": True}, "--why is new, and required"),
        ("templates", ("web/forms.html", "input", "parameters", "hint"), GONE, "hint is gone"),
        ("templates", ("web/base.html",), ["title"], "content is gone"),
        ("openapi", ("paths", "/api/v1/schemes", "post"), GONE, "POST /api/v1/schemes is gone"),
        ("openapi", (*SCHEMAS, "ItemView", "properties", "title"), GONE, "title is gone"),
        ("openapi", (*SCHEMAS, "ItemView", "properties", "title", "type"), "integer", "'string'"),
        ("openapi", (*SCHEMAS, "ItemView", "properties", "colour"), {"type": "string"}, None),
        ("openapi", (*SCHEMAS, "ItemView", "required"), [], "can be missing now"),
        ("openapi", (*SCHEMAS, "NewDossier", "required"), ["colour"], "colour is required now"),
        ("openapi", (*SCHEMAS, "NewDossier", "properties", "title", "maxLength"), 5, "stricter"),
    ],
)
def test_a_break_is_named_and_an_addition_is_not(name, path, value, complaint):
    frozen = baseline(name)
    part = changed = copy.deepcopy(frozen)
    for step in path[:-1]:
        part = part[step]
    if value is GONE:
        del part[path[-1]]
    else:
        part[path[-1]] = value
    found = surface_breaks(name, frozen, changed)
    assert any(complaint in line for line in found) if complaint else found == []
