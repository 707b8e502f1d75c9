"""Reads the records that recorder.py keeps of a command, and compares two of them."""

import csv
import html
import io
import json
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr
from differences import Difference, Kind, differences
from new_metrics import with_metrics_of

_PROGRESS_BAR = re.compile(r"^.*\d+/\d+ .* \d+:\d\d:\d\d *\n?", re.MULTILINE)
_NOT_PROSE = re.compile(r"<(svg|style|script)\b.*?</\1>", re.DOTALL)
_END_OF_BLOCK = re.compile(r"</(p|li|tr|h\d|figcaption|caption|summary|pre|title)>")


class Record:
    """What one command gave on one side."""

    def __init__(self, folder: Path, reference: Path) -> None:
        self._folder = folder
        self._outcome = json.loads((folder / "record.json").read_text(encoding="utf-8"))
        self._places = {"$folder": Path(self._outcome["folder"]), "$reference": reference}
        self.exit_code = self._outcome["exit_code"]
        self.files = self._outcome["files"]

    def printed(self) -> object:
        text = self._without_places(self._outcome["printed"])
        return json.loads(text) if text.startswith("{") else text

    def messages(self) -> str:
        return _PROGRESS_BAR.sub("", self._without_places(self._outcome["messages"]))

    def stored_bytes(self, name: str) -> bytes | None:
        """None for a file, such as a picture, of which only the name is compared."""
        path = self._folder / "files" / name
        return path.read_bytes() if path.exists() else None

    def contents(self, name: str) -> object:
        path = self._folder / "files" / name
        if path.suffix == ".nc":
            return self._dataset(path)
        readers = {".csv": _columns, ".html": _prose, ".json": json.loads, ".toml": tomllib.loads}
        return readers[path.suffix](self._without_places(path.read_text(encoding="utf-8-sig")))

    def _dataset(self, path: Path) -> dict[str, object]:
        dataset = xr.load_dataset(path, engine="h5netcdf")
        contents = {"attributes": self._attributes(dataset.attrs)}
        for name, variable in dataset.variables.items():
            # The axes are a key, so that a change in them counts as a loss.
            contents[name] = {f"({', '.join(variable.dims)})": variable.values} | self._attributes(variable.attrs)
        return contents

    def _attributes(self, attributes: dict[str, object]) -> dict[str, object]:
        return {
            name: self._without_places(value) if isinstance(value, str) else value for name, value in attributes.items()
        }

    def _without_places(self, text: str) -> str:
        """The sides work in different folders, which is no difference."""
        for placeholder, path in self._places.items():
            for spelling in (json.dumps(str(path))[1:-1], str(path), path.as_posix()):
                text = text.replace(spelling, placeholder)
        return text


def _columns(text: str) -> dict[str, object]:
    """A CSV file by its headings. A column is an array if it holds only numbers and empty cells."""
    headings, *rows = list(csv.reader(io.StringIO(text))) or [[]]
    columns = {}
    for position, heading in enumerate(headings):
        cells = [_cell(row[position]) for row in rows if position < len(row)]
        has_text = any(isinstance(cell, str) for cell in cells)
        key = f"{heading} (column {position + 1})" if heading in columns else heading
        columns[key] = np.array(cells, dtype=object if has_text else float)
    return columns


def _cell(text: str) -> float | str:
    truth_values = {"True": 1.0, "False": 0.0}
    try:
        return float(text or "nan")
    except ValueError:
        return truth_values.get(text, text)


def _prose(page: str) -> list[str]:
    """The headings, paragraphs and table rows of a page."""
    page = " ".join(_NOT_PROSE.sub("", page).split())
    text = re.sub(r"<[^>]*>", " ", _END_OF_BLOCK.sub("\n", page))
    return [" ".join(html.unescape(line).split()) for line in text.splitlines() if line.strip()]


def record_differences(old: Record, new: Record) -> Iterator[Difference]:
    if "No such command" in old.messages():
        # There is nothing to compare with, but the command must work.
        kind = Kind.NEW_COMMAND if new.exit_code == 0 else Kind.EXIT_CODE
        yield Difference(kind, "exit", f"{new.exit_code}, where the release lacks the command")
        return
    yield from differences(old.messages(), new.messages(), "messages")
    if old.exit_code != new.exit_code:
        yield Difference(Kind.EXIT_CODE, "exit", f"{old.exit_code} -> {new.exit_code}")
        return
    yield from _differences_in(old.printed(), new.printed(), "printed")
    for name in old.files:
        if name not in new.files:
            yield Difference(Kind.LOST_FILE, name)
        elif old.stored_bytes(name) != new.stored_bytes(name):
            yield from _differences_in(old.contents(name), new.contents(name), f"{name} ")
    for name in new.files:
        if name not in old.files:
            yield Difference(Kind.NEW_FILE, name)


def _differences_in(old: object, new: object, place: str) -> Iterator[Difference]:
    return differences(old, with_metrics_of(old, new), place)
