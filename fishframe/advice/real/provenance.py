"""What an advice was made from: the settings, the versions and the checksums."""

import hashlib
from collections.abc import Iterable
from importlib.metadata import entry_points
from pathlib import Path

import tomli_w

from fishframe._version import VERSION
from fishframe.advice.real.setup import Setup
from fishframe.io.study_file import writable
from fishframe.registry.describing import describe

SETTINGS_FILE = "procedure.toml"


def settings_text(setup: Setup) -> str:
    """The procedure as a study file would hold it, with its whole calendar."""
    procedure = describe(setup.procedure) | {"management": describe(setup.management)}
    settings = {"procedures": {setup.name: procedure}}
    if setup.timing_changed:
        settings["timing"] = describe(dict(setup.timing))
    return tomli_w.dumps(writable(settings))


def checksums(files: Iterable[Path], settings: str) -> dict[str, str]:
    """The SHA-256 of the settings, and of each file by its name."""
    sums = {SETTINGS_FILE: hashlib.sha256(settings.encode()).hexdigest()}
    for path in filter(Path.is_file, files):
        with path.open("rb") as file:
            sums[str(path) if path.name in sums else path.name] = hashlib.file_digest(file, "sha256").hexdigest()
    return sums


def versions(setup: Setup) -> dict[str, str]:
    """Of fishframe, and of the packages that hold the rule and the estimator. A script has none."""
    found = {"fishframe": VERSION}
    packages = {type(part).__module__.partition(".")[0] for part in (setup.parts.estimator, setup.parts.rule)}
    for plugin in entry_points(group="fishframe"):
        if plugin.dist is not None and plugin.module.partition(".")[0] in packages:
            found.setdefault(plugin.dist.name, plugin.dist.version)
    return found
