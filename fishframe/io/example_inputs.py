"""The made-up inputs of the manual, unpacked from data/example.zip. tests/support/example_inputs.py makes that file."""

import os
from importlib.resources import files
from pathlib import Path
from zipfile import ZipFile

from fishframe.base.errors import InputError
from fishframe.io.output_folder import staged


def write_example(folder: Path) -> None:
    """Write every input, or none. The folder may hold other files, but nothing with the name of an input."""
    with (files("fishframe.data") / "example.zip").open("rb") as stream, ZipFile(stream) as archive:
        # A folder counts as a whole, so that made-up files never lie among those of a user's own run.
        names = sorted({name.partition("/")[0] for name in archive.namelist()})
        taken = [name for name in names if os.path.lexists(folder / name)]
        if taken:
            others = f" and {len(taken) - 1} more of the example's names" if len(taken) > 1 else ""
            cause = f"already holds {taken[0]}{others}, so nothing was written."
            raise InputError(f"{cause} Choose another folder.", source=str(folder))
        with staged(folder) as scratch:
            archive.extractall(scratch)
