"""A plugin's title and description, read from its source, since one that is off must not run."""

import ast
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from muniment.base.translations import load_translations
from muniment.kernel.plugin_host.discovery import installed_plugins


@dataclass(frozen=True)
class Introduction:
    title: str = ""
    description: str = ""


def introduction_of(name: str, language: str = "en") -> Introduction:
    """Without a description in its manifest, it has the summary of its package."""
    point = installed_plugins().get(name)
    if point is None:
        return Introduction()
    source = _source_of(point.module)
    texts = _manifest_texts(source) if source else {}
    summary = (
        point.dist.metadata["Summary"] if point.dist and "Summary" in point.dist.metadata else ""
    )
    catalogues = [source.parent / "locale"] if source else []
    translate = load_translations(language, catalogues).gettext
    title, description = texts.get("title"), texts.get("description") or summary
    return Introduction(
        translate(title) if title else "", translate(description) if description else ""
    )


def _source_of(module: str) -> Path | None:
    """Finding a submodule in the usual way would import its package."""
    package, *inner = module.split(".")
    spec = find_spec(package)
    if spec is None:
        return None
    if not inner:
        return Path(spec.origin) if spec.origin else None
    for folder in spec.submodule_search_locations or ():
        for path in (Path(folder, *inner).with_suffix(".py"), Path(folder, *inner, "__init__.py")):
            if path.is_file():
                return path
    return None


def _manifest_texts(source: Path) -> dict[str, str]:
    try:
        tree = ast.parse(source.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return {}
    texts = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("Manifest"):
            for keyword in node.keywords:
                value = keyword.value
                if isinstance(value, ast.Call) and value.args:  # N_("...")
                    value = value.args[0]
                if keyword.arg and isinstance(value, ast.Constant) and isinstance(value.value, str):
                    texts[keyword.arg] = value.value
    return texts
