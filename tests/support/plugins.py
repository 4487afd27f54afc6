"""Plugins that a test writes, and installs the way pip would."""

import importlib
import sys
from contextlib import contextmanager


@contextmanager
def installer(name, folder, monkeypatch):
    """`install(files)` writes them in the package, whose entry module is `plugin.py`."""
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder))  # For worker processes.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for module in [module for module in sys.modules if module.partition(".")[0] == name]:
            del sys.modules[module]

    def install(files):
        metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n"
        entry_point = f"[muniment.plugins]\n{name} = {name}.plugin\n"
        package = {
            f"{name}-1.2.dist-info/METADATA": f"{metadata}Summary: What {name} is for.\n",
            f"{name}-1.2.dist-info/entry_points.txt": entry_point,
            f"{name}/__init__.py": "",
        }
        for path, content in (package | files).items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(content)
        forget()
        importlib.invalidate_caches()

    yield install
    forget()
