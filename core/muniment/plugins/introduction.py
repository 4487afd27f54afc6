"""A plugin's title and description, read from its source, since one that is off must not run."""

import ast
from dataclasses import dataclass
from pathlib import Path

from muniment.base.translations import load_translations
from muniment.kernel.plugin_host.discovery import installed_plugins, source_of


@dataclass(frozen=True)
class Introduction:
    title: str = ""
    description: str = ""


def introduction_of(name: str, language: str = "en") -> Introduction:
    """Without a description in its manifest, it has the summary of its package."""
    point = installed_plugins().get(name)
    if point is None:
        return Introduction()
    try:
        source = source_of(point.module)
    except Exception:  # It is broken, which loading it will say.
        source = None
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
