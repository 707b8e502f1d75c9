"""Report.sso as sections of text. A section is found and parsed only when it is asked for."""

import re
from pathlib import Path

from fishframe import InputError, read_text
from fishframe_ss3.files import files_named

# Those that can follow a section that we read.
_NEXT_HEADING = re.compile(
    r"""\n[ \t]*(?:LIKELIHOOD|Input_Variance_Adjustment|PARAMETERS|Parm_devs_detail|DERIVED_QUANTITIES|MGparm_By_Year
    |selparm\(|RECRUITMENT_DIST|MORPH_INDEXING|SIZEFREQ_TRANSLATION|MOVEMENT|EXPLOITATION|CATCH|TIME_SERIES
    |ANNUAL_TIME_SERIES|SPR_SERIES|SPR_series|Kobe_Plot|SPAWN_RECR|INDEX_[123]|DISCARD_|MEAN_BODY_WT|FIT_|OVERALL_COMPS
    |LEN_SELEX|AGE_SELEX|ENVIRONMENTAL_DATA|NUMBERS_AT_|BIOMASS_AT_|F_AT_AGE|BIOLOGY|Natural_Mortality|Growth_Parameters
    |Biology_at_age|MEAN_SIZE_|AGE_LENGTH_KEY|Dynamic_Bzero|SPR/YPR_Profile|GLOBAL_MSY)""",
    re.VERBOSE,
)

_KEPT = ("DEFINITIONS", "DERIVED_QUANTITIES", "TIME_SERIES", "Kobe_Plot")
"""Kept from the first reading. The rest of the text, often 10 MB, is let go, so that a grid fits in memory."""

_BY_THEIR_START = ("MEAN_BODY_WT(", "Biology_at_age")
"""Headings whose endings vary."""

_ALL_ZEROS = str.maketrans("123456789", "0" * 9)
_WRITTEN_LATE = ("SPAWN_RECRUIT", "AGE_SELEX", "NUMBERS_AT_AGE", "Dynamic_Bzero")


class Report:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise self.error(f"does not exist, so the run did not finish.{self.fatal_error()} Run it again.")
        text = read_text(path, quietly=True)
        version = re.search(r"V(3\.\d\d[.\dA-Za-z]*)", text[:500])
        self._sections = {name: _section(text, name) for name in _KEPT}
        if version is None and not self._sections["DERIVED_QUANTITIES"]:
            cause = "is not a Stock Synthesis report" if text.strip() else "is empty, so the run did not finish"
            raise self.error(f"{cause}.{self.fatal_error()} Give the run's Report.sso, or its folder.")
        self.version = version[1] if version else None
        if self.version and not self.version.startswith(("3.24", "3.30")):
            raise self.error(f"is from Stock Synthesis {self.version}. Only 3.24 and 3.30 can be read.")
        self.head = text[: _start(text, "DEFINITIONS") or 5000]
        for name, section in self._sections.items():
            if "0" * 400 in section.translate(_ALL_ZEROS):
                raise self.error("is damaged: it has a number with hundreds of digits.", name)
        self.notes = self._check_whole(text)

    def error(self, cause: str, place: str = "") -> InputError:
        return InputError(cause, place, str(self.path))

    def sections(self, *names: str) -> list[str]:
        """Each section's text from its heading on; empty for one that the report lacks."""
        if missing := [name for name in names if name not in self._sections]:
            text = read_text(self.path, quietly=True)
            self._sections |= {name: _section(text, name) for name in missing}
        return [self._sections[name] for name in names]

    def forget(self) -> None:
        """Let go of the large sections. They are read again if they are asked for."""
        self._sections = {name: self._sections[name] for name in _KEPT}

    def after(self, section: str, label: str) -> str | None:
        """What follows a label, given as a regular expression, on its line."""
        found = re.search(rf"^[ \t]*(?:{label}):?[ \t]*(.*)", self.sections(section)[0], re.MULTILINE)
        return found[1].strip() if found else None

    def fatal_error(self) -> str:
        """A sentence that quotes the error on which SS3 stopped, if its warning.sso has one."""
        for path in files_named(self.path.parent, "warning.sso")[:1] if self.path.parent.is_dir() else ():
            if found := re.search(r"Fatal Error!?\s*(.*)", read_text(path, quietly=True), re.IGNORECASE):
                return f' SS3 stopped on a fatal error, says {path.name}: "{found[1].strip()}".'
        return ""

    def _check_whole(self, text: str) -> tuple[str, ...]:
        """Refuse a report that stops before its list of contents says it should."""
        promised = set(re.findall(r"^[XY][ \t]+(\S+)", self.head, re.MULTILINE))
        late = [name for name in _WRITTEN_LATE if name in promised]
        ends_early = late and all(_start(text, name) is None for name in late[-1:])
        lacking = [name for name in _KEPT[1:3] if name in promised and not self._sections[name]]
        in_what_we_read = any(section and text.endswith(section) for section in self._sections.values())
        if lacking or (ends_early and (in_what_we_read or not text.endswith("\n"))):
            section = (lacking or late[-1:])[0]
            cause = f"is cut short: it ends before {section}, which its list of contents promises.{self.fatal_error()}"
            raise self.error(f"{cause} Run the model again, or copy the file again.")
        if not self._sections["DERIVED_QUANTITIES"]:
            raise self.error("has no DERIVED_QUANTITIES. Run it again with detailed output set to 1 in starter.ss.")
        if fatal := self.fatal_error():
            return (f"{self.path} may be left from an earlier run.{fatal}",)
        return (
            (f"{self.path} seems cut short before {late[-1]}, but the sections used are whole.",) if ends_early else ()
        )


def _start(text: str, name: str) -> int | None:
    """Where a section starts. Its name stands in the list of contents too, but not at the start of a line."""
    at, whole = -1, name not in _BY_THEIR_START
    while (at := text.find(name, at + 1)) >= 0:
        if not text[text.rfind("\n", 0, at) + 1 : at].strip() and not (
            whole and text[at + len(name) : at + len(name) + 1].strip()
        ):
            return at
    return None


def _section(text: str, name: str) -> str:
    if (start := _start(text, name)) is None:
        return ""
    end = _NEXT_HEADING.search(text, start)
    return text[start : end.start() if end else None]
