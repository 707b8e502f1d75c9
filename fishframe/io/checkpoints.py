"""Checkpoints: each finished part of a run, in a NumPy archive that holds only arrays and JSON."""

import hashlib
import json
import os
import re
import uuid
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from attrs import frozen

from fishframe.components.operating_model import Record
from fishframe.mse.tasks import Part

FORMAT_VERSION = 1
FOLDER_NAME = "checkpoints"
_NAME = re.compile(r"(?P<slot>[0-9a-f]{8})-(?P<key>[0-9a-f]{32})-\d+-\d+\.npz(?P<torn>\.[0-9a-f]{32})?")

Keys = Mapping[tuple[str, str | None], str]
"""By scenario and procedure, a digest of all that its numbers depend on."""


@frozen
class Checkpoints:
    folder: Path
    keys: Keys

    def write(self, part: Part, record: Record) -> None:
        header = {**self._identity(part), "variables": {name: dims for name, (dims, _) in record.items()}}
        arrays = [values.astype(str) if values.dtype.hasobject else values for _, values in record.values()]
        path = self._path(part)
        aside = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
        self.folder.mkdir(exist_ok=True)
        try:
            with aside.open("wb") as file:
                np.savez(file, np.frombuffer(json.dumps(header).encode(), np.uint8), *arrays)
            aside.replace(path)
        finally:
            aside.unlink(missing_ok=True)

    def read(self, part: Part) -> Record | None:
        """None if there is none, or if it fails the archive's checksums or is of another format."""
        try:
            with self._path(part).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                header = json.loads(archive["arr_0"].tobytes())
                variables = header.pop("variables").items()
                record = {name: (tuple(dims), archive[f"arr_{k}"]) for k, (name, dims) in enumerate(variables, start=1)}
        except MemoryError:
            raise
        except Exception:  # damage can show as almost any error
            return None
        return record if header == self._identity(part) else None

    def clear(self, parts: Collection[Part]) -> int:
        """Remove these parts, and earlier versions of their procedures. Gives the bytes that other runs have left."""
        done = {self._path(part).name for part in parts}
        current, left = {_slot(*names): key[:32] for names, key in self.keys.items()}, 0
        with suppress(OSError):
            for name in os.listdir(self.folder):  # noqa: PTH208
                if match := _NAME.fullmatch(name):
                    if name in done or match["torn"] or current.get(match["slot"], match["key"]) != match["key"]:
                        (self.folder / name).unlink()
                    else:
                        left += (self.folder / name).stat().st_size
            self.folder.rmdir()
        return left

    def _identity(self, part: Part) -> dict[str, object]:
        replicates = [part.replicates.start, part.replicates.stop]
        return {"format_version": FORMAT_VERSION, "key": self.keys[part[:2]], "replicates": replicates}

    def _path(self, part: Part) -> Path:
        key, replicates = self.keys[part[:2]][:32], part.replicates
        return self.folder / f"{_slot(*part[:2])}-{key}-{replicates.start}-{replicates.stop}.npz"


def _slot(scenario: str, procedure: str | None) -> str:
    return hashlib.sha256(json.dumps([scenario, procedure]).encode()).hexdigest()[:8]
