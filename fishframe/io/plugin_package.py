"""A first plugin package, written from the files in templates/."""

import re
import unicodedata
from importlib.resources import files
from pathlib import Path
from string import Template

from fishframe._version import VERSION
from fishframe.base.errors import InputError
from fishframe.io.output_folder import staged
from fishframe.registry.discovery import entries

_FILES = (
    "pyproject.toml",
    "README.md",
    "study.toml",
    "$package/__init__.py",
    "$package/rule.py",
    "tests/test_rule.py",
    "tests/test_laws.py",
)
_IN_THE_STUDY = ("constant", "index", "perfect")


def write_plugin(folder: Path) -> None:
    name, package = _names(folder)
    procedure = f"my-{name}" if name in _IN_THE_STUDY else name
    study = (files("fishframe.data") / "template.toml").read_text(encoding="utf-8")
    words = {"name": name, "package": package, "procedure": procedure, "version": VERSION, "study": study}
    texts = {f"{package}/py.typed": ""}
    for path in _FILES:
        template = (files("fishframe.data") / "templates" / f"{Path(path).name}.in").read_text(encoding="utf-8")
        texts[Template(path).substitute(words)] = Template(template).substitute(words)
    for path in texts:
        if (folder / path).exists():
            raise InputError(f"already holds {path}. Choose another folder.", source=str(folder))
    with staged(folder) as scratch:
        for path, text in texts.items():
            (scratch / path).parent.mkdir(exist_ok=True)
            (scratch / path).write_bytes(text.encode())


def _names(folder: Path) -> tuple[str, str]:
    """Of the rule and of the package. Neither may hide one that is installed."""
    plain = unicodedata.normalize("NFKD", folder.resolve().name).encode("ascii", "ignore").decode().lower()
    name = "-".join(re.findall("[a-z0-9]+", plain)).removeprefix("fishframe-")
    if not name:
        raise InputError("gives no name for a package. Put letters from a to z in it.", source=str(folder))
    package = f"fishframe_{name.replace('-', '_')}"
    packages = {"fishframe_kernels", *(entry.package for entry in entries())}
    if package in packages or any((entry.kind, entry.name) == ("hcr", name) for entry in entries()):
        taken = f"the package {package}" if package in packages else f'a rule called "{name}"'
        raise InputError(f"would give {taken}, which is already installed. Choose another name.", source=str(folder))
    return name, package
