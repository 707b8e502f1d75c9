"""The names of the fisheries, from labels.tmp."""

import re

from fishframe import read_text
from fishframe_mfcl.files import beside_or_above
from fishframe_mfcl.reading.report import Report

_NUMBERED = re.compile(r"\s*(\d+)[.)]?\s*(.*)")


def fishery_names(report: Report) -> tuple[list[str], list[str]]:
    """Names that can be typed in an option, such as 14_PS_UNA_4, and a note if some labels could not be used.

    Each starts with the fishery's number, so no two are the same.
    """
    fisheries = report.sizes.fisheries
    path = beside_or_above(report.path, "labels.tmp")
    lines = read_text(path, quietly=True).splitlines() if path else []
    lines = [line for line in lines if line.strip() and line.strip().lower() != "summary"]
    labels = [_label(line, number) for number, line in enumerate(lines, start=1)]

    notes = []
    if path and len(labels) > fisheries:
        notes.append(f"{path.name} is not used, since it has {len(labels)} names for {fisheries} fisheries.")
        labels = []
    labels += [""] * (fisheries - len(labels))  # Index fisheries come last, and often have no label.
    names = [f"{number}_{label}" if label else f"fishery_{number}" for number, label in enumerate(labels, start=1)]
    return names, notes


def _label(line: str, number: int) -> str:
    match = _NUMBERED.fullmatch(line)
    text = match[2] if match and match[1].lstrip("0") == str(number) else line
    return re.sub(r"[\W_]+", "_", text).strip("_")
