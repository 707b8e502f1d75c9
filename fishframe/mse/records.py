"""The rule for years in a simulation's record, and the cutting of a record into history and projection.

If a variable has the axis `year`, that must be its last axis.
"""

from fishframe.base.errors import InputError
from fishframe.components.operating_model import Record


def require_year_last(record: Record) -> Record:
    """The record itself. It is refused if a variable has `year` anywhere but as its last axis."""
    for name, (dims, _) in record.items():
        if "year" in dims[:-1]:
            wanted = [dim for dim in dims if dim != "year"] + ["year"]
            raise InputError(
                f'the simulation records "{name}" over ({", ".join(dims)}), but year must be the last axis. '
                f"Record it over ({', '.join(wanted)})."
            )
    return record


def last_years(record: Record, count: int) -> Record:
    """The last `count` years of each variable that has years."""
    return {name: (dims, values[..., -count:]) for name, (dims, values) in record.items() if dims[-1] == "year"}
