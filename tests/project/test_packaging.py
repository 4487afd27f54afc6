"""The product installed outside the checkout. Dependencies are linked in, so nothing is fetched."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path

import httpx
import pytest

from muniment.sdk.testing._parts import PASSWORD, Visitor, text_of
from muniment.storage.data_folder import Home
from tests.support.catalogues import PACKAGES, ROOT
from tests.support.documents import pdf
from tests.support.processes import serving


def run(*command, cwd, env=None):
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def repository_in(folder):
    folder.mkdir()
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for name in ("core", "plugins"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *arguments, cwd=folder)
    return folder


def environment_in(folder):
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if "muniment" not in entry.name and entry.name != "__pycache__":
            (packages / entry.name).symlink_to(entry)
    return folder / "bin"


def installed(tmp_path, source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    repository, programs = repository_in(tmp_path / "repo"), environment_in(tmp_path / "venv")
    pip, offline = (
        [programs / "python", "-m", "pip"],
        ["--no-deps", "--no-index", "--no-build-isolation"],
    )
    target = f"git+{repository.as_uri()}"
    if source == "wheel":
        run(*pip, "wheel", *offline, repository, cwd=tmp_path)
        (target,) = tmp_path.glob("*.whl")
    run(*pip, "install", *offline, target, cwd=tmp_path)
    shutil.rmtree(repository)
    where = run(
        programs / "python", "-c", "import muniment; print(muniment.__file__)", cwd=tmp_path
    )
    assert where.startswith(str(tmp_path))
    return programs


@pytest.mark.long
def test_the_tutorial_works_beside_the_wheel(tmp_path):
    programs, folder = installed(tmp_path, "wheel"), tmp_path / "author"
    offline = {"PIP_NO_INDEX": "1", "PIP_NO_DEPS": "1", "PIP_NO_BUILD_ISOLATION": "0"}
    environment = os.environ | offline | {"PATH": f"{programs}:{os.environ['PATH']}"}
    script = ["set -e"]
    tutorial = (ROOT / "docs" / "plugin-tutorial.md").read_text()
    for path, kind, code in re.findall(r"(?:`([^`\n]+)`:\n\n)?```(\w+)\n(.*?)```", tutorial, re.S):
        script.append(code if kind == "sh" else f"cat >> {path} <<'END'\n{code}END")
    folder.mkdir()
    said = run("bash", "-c", "\n".join(script), cwd=folder, env=environment)
    assert "8 passed" in said and "No faults." in said
    home = Home.at(folder / "muniment-hello" / "home")
    password = json.loads(
        run(
            programs / "muniment",
            "--home",
            home.path,
            "users",
            "add",
            "clerk",
            "--role",
            "contributor",
            "--json",
            cwd=folder,
        )
    )["password"]
    with (
        serving("--home", home.path, "serve", program=programs / "muniment", cwd=folder) as server,
        httpx.Client(base_url=server.address, trust_env=False, follow_redirects=True) as client,
    ):
        (clerk := Visitor(client)).sign_in("clerk", password)
        clerk.post(
            "/account/password", {"current": password, "password": PASSWORD, "repeated": PASSWORD}
        )
        assert "A first note" in text_of(clerk.post("/hello", {"text": "A second"}))
        assert "A second" in clerk.text("/hello")


@pytest.mark.long
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_does_the_main_job_when_installed(tmp_path, source):
    programs = installed(tmp_path, source)

    def muniment(*arguments):
        return run(programs / "muniment", *arguments, cwd=tmp_path)

    (tmp_path / "plan.csv").write_text("1,Permits\n")
    (tmp_path / "a.pdf").write_bytes(content := pdf("A heron stood in the ditch."))
    muniment("init"), muniment("scheme", "import", "plan.csv", "--code", "S")
    dossier = muniment("dossier", "create", "--class", "S/1", "--title", "Case").strip()
    muniment("capture", "a.pdf", "--dossier", dossier), muniment("work", "--until-idle")
    (hit,) = json.loads(muniment("search", "heron", "--json"))["hits"]
    muniment("get", hit["reference"], "--output", "b.pdf"), muniment("verify")
    assert (tmp_path / "b.pdf").read_bytes() == content
    command = "demo" if source == "wheel" else "serve"  # Both have the same files.
    with serving(command, program=programs / "muniment", cwd=tmp_path) as demo:
        client = httpx.Client(
            base_url=demo.address, trust_env=False, headers={"accept-language": "nl"}
        )
        page = client.get("/sign-in").text
        assert "Wachtwoord" in page
        assert ".search-box" in client.get(re.search(r'href="(\S+css\S+)"', page)[1]).text


def normal(name):
    return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")


def test_everything_that_is_imported_is_declared_and_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = set(map(normal, project["dependencies"]))
    declared |= {normal(one) for name in extras.keys() - {"dev"} for one in extras[name]} - {
        "muniment"
    }
    imported = set()
    for file in (file for package in PACKAGES for file in package.rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                imported.update(alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    foreign = imported - sys.stdlib_module_names - {package.name for package in PACKAGES}
    foreign.discard("_typeshed")  # Only type checkers import it, and they bring it along.
    providers = packages_distributions()
    assert [name for name in foreign if not declared & set(map(normal, providers[name]))] == []
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    assert [pin for pin in pins if not re.fullmatch(r"[\w.-]+==[\w.]+", pin)] == []
    assert declared | set(map(normal, extras["dev"])) - {"muniment"} <= set(map(normal, pins))


def test_each_dependency_is_in_the_table():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = [
        *project["dependencies"],
        *(one for name in extras.keys() - {"dev"} for one in extras[name]),
    ]
    listed = re.findall(r"^\| ([a-z][\w-]+) \|", (ROOT / "docs/dependencies.md").read_text(), re.M)
    assert sorted(listed) == sorted(map(normal, declared))


def test_every_link_in_the_docs_leads_somewhere():
    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("plugins/*/README.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / path if path else page
            text = target.read_text() if anchor and target.exists() else ""
            headings = [
                re.sub(r"[^\w -]", "", one).lower().replace(" ", "-")
                for one in re.findall("^#+ (.+)", text, re.M)
            ]
            if not target.exists() or (anchor and anchor not in headings):
                broken.append((page.name, path, anchor))
    assert broken == []
