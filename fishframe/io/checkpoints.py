"""Checkpoints: each finished part of a run, in a NumPy archive that holds only arrays and JSON.

The first array of an archive is its header, as the bytes of JSON. The variables follow, in the header's order.
"""

import hashlib
import json
import re
import uuid
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from attrs import frozen

from fishframe._version import VERSION
from fishframe.components.operating_model import Record
from fishframe.mse.tasks import Part

FORMAT_VERSION = 1
FOLDER_NAME = "checkpoints"
_SLOT_DIGITS = 8
_KEY_DIGITS = 32
_FILE_NAME = re.compile(r"(?P<slot>[0-9a-f]{8})-(?P<key>[0-9a-f]{32})-\d+-\d+\.npz(?P<unfinished>\.[0-9a-f]{32})?")
"""The slot, the key and the replicates. A file that is still being written has a random ending as well."""

Keys = Mapping[tuple[str, str | None], str]
"""By scenario and procedure, a digest of all that its numbers depend on."""


@frozen
class Checkpoints:
    folder: Path
    keys: Keys

    def write(self, part: Part, record: Record) -> None:
        """Store a part. It is written under another name and then moved, so that it is either whole or absent."""
        variables = {name: dims for name, (dims, _) in record.items()}
        header = {**self._identity(part), "fishframe_version": VERSION, "variables": variables}
        header_bytes = np.frombuffer(json.dumps(header).encode(), np.uint8)
        arrays = [values.astype(str) if values.dtype.hasobject else values for _, values in record.values()]
        path = self._path(part)
        unfinished = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
        self.folder.mkdir(exist_ok=True)
        try:
            with unfinished.open("wb") as file:
                np.savez(file, header_bytes, *arrays)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)

    def read(self, part: Part) -> Record | None:
        """A stored part. It is None if there is none, or if it fails its checksums or is of another format."""
        record: Record = {}
        try:
            with self._path(part).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                header = json.loads(archive["arr_0"].tobytes())
                header.pop("fishframe_version", None)  # the key stands for all of fishframe's code
                for number, (name, dims) in enumerate(header.pop("variables").items(), start=1):
                    record[name] = tuple(dims), archive[f"arr_{number}"]
        except MemoryError:
            raise
        except Exception:  # damage can show as almost any error
            return None
        return record if header == self._identity(part) else None

    def has_any_without_version(self) -> bool:
        """Whether release 0.1.0 left any here. It was the only one that did not write its version."""
        one_of_each_key = {path.name.rsplit("-", 2)[0]: path for path in self.folder.glob("*.npz")}
        for path in one_of_each_key.values():
            # Damage can show as almost any error.
            with suppress(Exception), path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                if "fishframe_version" not in json.loads(archive["arr_0"].tobytes()):
                    return True
        return False

    def clear(self, parts: Collection[Part]) -> int:
        """Remove these parts, and earlier versions of their procedures. Returns the bytes that other runs have left."""
        names_of_parts = {self._path(part).name for part in parts}
        key_by_slot = {
            _slot(scenario, procedure): key[:_KEY_DIGITS] for (scenario, procedure), key in self.keys.items()
        }
        bytes_left = 0
        with suppress(OSError):
            for path in list(self.folder.iterdir()):
                match = _FILE_NAME.fullmatch(path.name)
                if match is None:
                    continue
                is_outdated = match["slot"] in key_by_slot and key_by_slot[match["slot"]] != match["key"]
                if path.name in names_of_parts or match["unfinished"] or is_outdated:
                    path.unlink()
                else:
                    bytes_left += path.stat().st_size
            self.folder.rmdir()  # this fails, as it should, if anything is left
        return bytes_left

    def _identity(self, part: Part) -> dict[str, object]:
        return {
            "format_version": FORMAT_VERSION,
            "key": self.keys[part.scenario, part.procedure],
            "replicates": [part.replicates.start, part.replicates.stop],
        }

    def _path(self, part: Part) -> Path:
        slot = _slot(part.scenario, part.procedure)
        key = self.keys[part.scenario, part.procedure][:_KEY_DIGITS]
        return self.folder / f"{slot}-{key}-{part.replicates.start}-{part.replicates.stop}.npz"


def _slot(scenario: str, procedure: str | None) -> str:
    """Stands for the two names in the name of a file, since they may hold any characters."""
    return hashlib.sha256(json.dumps([scenario, procedure]).encode()).hexdigest()[:_SLOT_DIGITS]
