"""Reads commands.toml, whose first lines describe its format."""

import dataclasses
import hashlib
import itertools
import json
import re
import shlex
import shutil
import tomllib
from functools import cache
from pathlib import Path
from string import Template

_REFERENCE_PATH = re.compile(r"\$reference/([^\"'\n]+)")


@dataclasses.dataclass(frozen=True)
class Case:
    """Commands that run in one scratch folder, after its files are written and its setup commands have run."""

    name: str
    reference: Path
    copies: dict[str, str]
    files: dict[str, str]
    setup: list[str]
    commands: list[str]
    timed: list[str]
    target: float | None = None
    """The most CPU time that each timed command may take, as a share of the release's."""

    def label(self, command: str) -> str:
        return f"[{self.name}] {command}".replace("$reference/", "")

    def words(self, command: str) -> list[str]:
        """The arguments for the command line."""
        return [self._with_reference(word) for word in shlex.split(command)]

    def make_folder(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        for name, source in self.copies.items():
            (folder / name).mkdir()
            for file in (self.reference / source).iterdir():
                # Without its permissions, because the reference material may be read-only.
                shutil.copyfile(file, folder / name / file.name)
        for name, text in self.files.items():
            (folder / name).write_text(self._with_reference(text), encoding="utf-8")

    def inputs(self, commands: list[str]) -> list[Path]:
        """The reference files and folders that these commands, the setup, the files or the copies name."""
        texts = [word for command in self.setup + commands for word in shlex.split(command)]
        texts += self.files.values()
        named = [path for text in texts for path in _REFERENCE_PATH.findall(text)]
        return sorted({self.reference / path for path in [*named, *self.copies.values()]})

    def key(self, command: str) -> str:
        """A name for the command's record, which changes whenever the command or its inputs do."""
        digests = [_digest(path) for path in self.inputs([command])]
        description = json.dumps([self.name, self.files, self.setup, command, digests])
        return hashlib.sha256(description.encode()).hexdigest()[:16]

    def _with_reference(self, text: str) -> str:
        return text.replace("$reference", self.reference.as_posix())


@cache
def _digest(path: Path) -> str:
    """Of a file, or of a folder. A file's neighbours count too, because a control file names its data files."""
    files = path.rglob("*") if path.is_dir() else path.parent.iterdir()
    digest = hashlib.sha256()
    for file in sorted(files):
        if file.is_file():
            digest.update(file.relative_to(path.parent).as_posix().encode())
            digest.update(file.read_bytes())
    return digest.hexdigest()


def read_cases(path: Path, reference: Path) -> tuple[list[Case], list[str]]:
    """The cases that can run, and a reason for each one that cannot."""
    document = tomllib.loads(path.read_text(encoding="utf-8"))
    cases = []
    skipped = []
    for name, table in document["cases"].items():
        lists = document.get("lists", {}) | table.get("lists", {})
        if "sources" not in table:
            cases.append(_case(name, table, lists, reference))
        for pattern in table.get("sources", []):
            sources = [source.relative_to(reference).as_posix() for source in sorted(reference.glob(pattern))]
            if not sources:
                skipped.append(f"{name}: there is no {reference / pattern}.")
            for source in sources:
                source_list = {"source": [f"$reference/{source}"]}
                cases.append(_case(f"{name} {source}", table, lists | source_list, reference))

    complete = []
    for case in cases:
        missing = [path for path in case.inputs(case.commands + case.timed) if not path.exists()]
        if missing:
            skipped.append(f"{case.name}: there is no {missing[0]}.")
        else:
            complete.append(case)
    return complete, skipped


def _case(name: str, table: dict, lists: dict[str, list[str]], reference: Path) -> Case:
    return Case(
        name=name,
        reference=reference,
        copies=table.get("copies", {}),
        files=table.get("files", {}),
        setup=_expand(table.get("setup", []), lists),
        commands=_expand(table.get("commands", []), lists),
        timed=_expand(table.get("timed", []), lists),
        target=table.get("target"),
    )


def _expand(commands: list[str], lists: dict[str, list[str]]) -> list[str]:
    """Each command, once for every combination of the lists that it names."""
    expanded = []
    for command in commands:
        template = Template(command)
        names = [name for name in template.get_identifiers() if name != "reference"]
        for values in itertools.product(*(lists[name] for name in names)):
            expanded.append(template.safe_substitute(dict(zip(names, values, strict=True))))
    return expanded


def select(cases: list[Case], pattern: re.Pattern[str]) -> list[Case]:
    """The cases with only the commands whose labels match. A setup command stays, because the others need it."""
    selected = []
    for case in cases:
        commands = [command for command in case.commands if pattern.search(case.label(command))]
        timed = [command for command in case.timed if pattern.search(case.label(command))]
        setup_matches = any(pattern.search(case.label(command)) for command in case.setup)
        if commands or timed or setup_matches:
            selected.append(dataclasses.replace(case, commands=commands, timed=timed))
    return selected
