"""Report.sso as sections of text. A section is found and parsed only when it is asked for."""

import re
from pathlib import Path

from fishframe import InputError, read_text
from fishframe_ss3.reading.files import file_named

_NEXT_HEADING = re.compile(
    r"""\n[ \t]*(?:LIKELIHOOD|Input_Variance_Adjustment|PARAMETERS|Parm_devs_detail|DERIVED_QUANTITIES|MGparm_By_Year
    |selparm\(|RECRUITMENT_DIST|MORPH_INDEXING|SIZEFREQ_TRANSLATION|MOVEMENT|EXPLOITATION|CATCH|TIME_SERIES
    |ANNUAL_TIME_SERIES|SPR_SERIES|SPR_series|Kobe_Plot|SPAWN_RECR|INDEX_[123]|DISCARD_|MEAN_BODY_WT|FIT_|OVERALL_COMPS
    |LEN_SELEX|AGE_SELEX|ENVIRONMENTAL_DATA|NUMBERS_AT_|BIOMASS_AT_|F_AT_AGE|BIOLOGY|Natural_Mortality|Growth_Parameters
    |Biology_at_age|MEAN_SIZE_|AGE_LENGTH_KEY|Dynamic_Bzero|SPR/YPR_Profile|GLOBAL_MSY)""",
    re.VERBOSE,
)
"""The headings that can follow a section that we read."""

_KEPT = ("DEFINITIONS", "DERIVED_QUANTITIES", "TIME_SERIES", "Kobe_Plot")
"""These stay in memory. The rest of the text, often 10 MB, is let go, so that a grid of runs fits in memory."""

_ESSENTIAL = ("DERIVED_QUANTITIES", "TIME_SERIES")
"""A report that promises one of these and lacks it is refused."""

_WRITTEN_LATE = ("SPAWN_RECRUIT", "AGE_SELEX", "NUMBERS_AT_AGE", "Dynamic_Bzero")
"""Sections by which to tell whether a report is whole, in the order in which SS3 writes them."""

_VARYING_HEADINGS = ("MEAN_BODY_WT(", "Biology_at_age", "RECRUITMENT_DIST_B")
"""Headings that are known by their start, because their endings vary."""

_PROJECTED_VERSIONS = ("3.24", "3.30")
_NEWEST_VERSION = "3.30"
_VERSION_WITHIN = 500
"""The version is stated within this many characters of the start."""
_HEAD_LENGTH = 5000
"""The number of characters that are taken as the head of a report that has no DEFINITIONS."""

_DIGITS_TO_ZEROS = str.maketrans("123456789", "0" * 9)
_TOO_MANY_DIGITS = 400


class Report:
    """One report. Its `head` is the text before the first section, with the list of contents."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise self.error(f"does not exist, so the run did not finish.{self.fatal_error()} Run it again.")
        text = read_text(path, quietly=True)
        self._sections = {name: _section(text, name) for name in _KEPT}
        self.version = self._read_version(text)
        self.head = text[: _start(text, "DEFINITIONS") or _HEAD_LENGTH]
        self._refuse_endless_numbers()
        self.notes = self._check_whole(text)

    def error(self, cause: str, place: str = "") -> InputError:
        """An error that names this file."""
        return InputError(cause, place, str(self.path))

    def require_version_for_projection(self) -> None:
        if self.version is not None and not self.version.startswith(_PROJECTED_VERSIONS):
            cause = f"is from Stock Synthesis {self.version}, which gives status but cannot be projected."
            raise self.error(f"{cause} That needs version {' or '.join(_PROJECTED_VERSIONS)}.")

    def section(self, name: str) -> str:
        """A section's text from its heading on. It is empty if the report lacks the section."""
        if name not in self._sections:
            self.load(name)
        return self._sections[name]

    def load(self, *names: str) -> None:
        """Fetch several sections at once, so that the file is read once and not for each of them."""
        missing = [name for name in names if name not in self._sections]
        if missing:
            text = read_text(self.path, quietly=True)
            self._sections |= {name: _section(text, name) for name in missing}

    def forget(self) -> None:
        """Let go of the large sections. They are read again if they are asked for."""
        self._sections = {name: self._sections[name] for name in _KEPT}

    def after(self, section: str, label: str) -> str:
        """What follows a label on its line, or empty text. The label is a regular expression."""
        match = re.search(rf"^[ \t]*(?:{label}):?[ \t]*(.*)", self.section(section), re.MULTILINE)
        return match[1].strip() if match else ""

    def fatal_error(self) -> str:
        """A sentence that quotes the error on which SS3 stopped, with a space before it, if warning.sso has one."""
        folder = self.path.parent
        warnings = file_named(folder, "warning.sso") if folder.is_dir() else None
        if warnings is None:
            return ""
        match = re.search(r"Fatal Error!?\s*(.*)", read_text(warnings, quietly=True), re.IGNORECASE)
        if match is None:
            return ""
        return f' SS3 stopped on a fatal error, says {warnings.name}: "{match[1].strip()}".'

    def _read_version(self, text: str) -> str | None:
        """Refuse a file that is no report, or that is from a later version. A report need not state its version."""
        match = re.search(r"V(3\.\d\d[.\dA-Za-z]*)", text[:_VERSION_WITHIN])
        if match is None:
            if self._sections["DERIVED_QUANTITIES"]:
                return None
            cause = "is not a Stock Synthesis report" if text.strip() else "is empty, so the run did not finish"
            raise self.error(f"{cause}.{self.fatal_error()} Give the run's Report.sso, or its folder.")
        version = match[1]
        if version[: len(_NEWEST_VERSION)] > _NEWEST_VERSION:
            raise self.error(f"is from Stock Synthesis {version}. Only versions up to {_NEWEST_VERSION} can be read.")
        return version

    def _refuse_endless_numbers(self) -> None:
        for name, section in self._sections.items():
            if "0" * _TOO_MANY_DIGITS in section.translate(_DIGITS_TO_ZEROS):
                raise self.error("is damaged: it has a number with hundreds of digits.", name)

    def _check_whole(self, text: str) -> tuple[str, ...]:
        """Refuse a report that stops before its list of contents says that it should. Give notes on lesser doubts."""
        promised = set(re.findall(r"^[XY][ \t]+(\S+)", self.head, re.MULTILINE))
        for name in _ESSENTIAL:
            if name in promised and not self._sections[name]:
                raise self._cut_short_before(name)

        late = [name for name in _WRITTEN_LATE if name in promised]
        ends_early = bool(late) and _start(text, late[-1]) is None
        if ends_early:
            ends_in_what_we_read = any(section and text.endswith(section) for section in self._sections.values())
            if ends_in_what_we_read or not text.endswith("\n"):
                raise self._cut_short_before(late[-1])
            # Some versions list every table, whatever the detail. A reduced report of theirs has no numbers at age.
            numbers = _section(text, "NUMBERS_AT_AGE")
            is_reduced = bool(numbers) and not re.search(r"\n[ \t]*\d", numbers) and not text.endswith(numbers)
            ends_early = not is_reduced

        if not self._sections["DERIVED_QUANTITIES"]:
            raise self.error("has no DERIVED_QUANTITIES. Run it again with detailed output set to 1 in starter.ss.")
        fatal_error = self.fatal_error()
        if fatal_error:
            return (f"{self.path} may be left from an earlier run.{fatal_error}",)
        if ends_early:
            return (f"{self.path} seems cut short before {late[-1]}, but the sections used are whole.",)
        return ()

    def _cut_short_before(self, section: str) -> InputError:
        cause = f"is cut short: it ends before {section}, which its list of contents promises.{self.fatal_error()}"
        return self.error(f"{cause} Run the model again, or copy the file again.")


def _start(text: str, name: str) -> int | None:
    """Where a section starts. Its name stands in the list of contents too, but not at the start of a line."""
    position = text.find(name)
    while position >= 0:
        line_start = text.rfind("\n", 0, position) + 1
        name_end = position + len(name)
        starts_line = not text[line_start:position].strip()
        is_whole_word = not text[name_end : name_end + 1].strip()
        if starts_line and (is_whole_word or name in _VARYING_HEADINGS):
            return position
        position = text.find(name, position + 1)
    return None


def _section(text: str, name: str) -> str:
    start = _start(text, name)
    if start is None:
        return ""
    next_heading = _NEXT_HEADING.search(text, start)
    if next_heading is None:
        return text[start:]
    return text[start : next_heading.start()]
