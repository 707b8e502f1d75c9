"""A first plugin package, written from the files in data/templates/."""

import re
import unicodedata
from importlib.resources import files
from pathlib import Path
from string import Template

from fishframe._version import VERSION
from fishframe.base.errors import InputError
from fishframe.components.hcr import HCR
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
_PROCEDURES_IN_THE_TEMPLATE = ("constant", "index", "perfect")


def write_plugin(folder: Path) -> None:
    """Write a package with one rule, its tests and a study. The rule and the package are named after the folder."""
    name = _rule_name(folder)
    package = f"fishframe_{name.replace('-', '_')}"
    _require_unused(name, package, folder)
    texts = _texts(name, package)
    for path in texts:
        if (folder / path).exists():
            raise InputError(f"already holds {path}. Choose another folder.", source=str(folder))
    with staged(folder) as scratch:
        for path, text in texts.items():
            (scratch / path).parent.mkdir(exist_ok=True)
            (scratch / path).write_bytes(text.encode())


def _rule_name(folder: Path) -> str:
    without_accents = unicodedata.normalize("NFKD", folder.resolve().name).encode("ascii", "ignore").decode()
    words = re.findall("[a-z0-9]+", without_accents.lower())
    name = "-".join(words).removeprefix("fishframe-")
    if not name:
        raise InputError("gives no name for a package. Put letters from a to z in it.", source=str(folder))
    return name


def _require_unused(name: str, package: str, folder: Path) -> None:
    """Neither the rule nor the package may hide one that is installed."""
    if package in {"fishframe_kernels", *(entry.package for entry in entries())}:
        taken = f"the package {package}"
    elif any(entry.kind == HCR.kind and entry.name == name for entry in entries()):
        taken = f'a rule called "{name}"'
    else:
        return
    raise InputError(f"would give {taken}, which is already installed. Choose another name.", source=str(folder))


def _texts(name: str, package: str) -> dict[str, str]:
    """The text of each file, by its path in the new folder."""
    data = files("fishframe.data")
    values = {
        "name": name,
        "package": package,
        "procedure": f"my-{name}" if name in _PROCEDURES_IN_THE_TEMPLATE else name,
        "version": VERSION,
        "study": (data / "template.toml").read_text(encoding="utf-8"),
    }
    texts = {f"{package}/py.typed": ""}
    for path in _FILES:
        template = (data / "templates" / f"{Path(path).name}.in").read_text(encoding="utf-8")
        texts[Template(path).substitute(values)] = Template(template).substitute(values)
    return texts
