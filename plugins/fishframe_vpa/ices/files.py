"""Which file of a folder holds what. Only their names tell, as the codes in a Lowestoft file are often wrong."""

import re
from pathlib import Path
from typing import NamedTuple

from fishframe import InputError, LongTable
from fishframe_vpa.ices.lowestoft import is_lowestoft

_NAMES = {
    "catch": ("cn", "canum", "catage"),
    "catch_weight": ("cw", "weca", "wcatch"),
    "weight": ("sw", "west", "wstock"),
    "natural_mortality": ("nm", "natmor", "natmort"),
    "spawning_fraction": ("mo", "matprop", "maturity"),
    "f_before_spawning": ("pf", "fprop", "propf"),
    "m_before_spawning": ("pm", "mprop", "propm"),
}
"""For each quantity, the words in the names of its files: in SAM, in the Lowestoft suite and in TAF."""
_SURVEY_WORD = re.compile(r"surveys?|fleets?|tun|tuning|cpue|indices|i?bts|bits|smb|smh|acoustic")
_PARTS_OF_THE_CATCH = ("dw", "lw", "lf", "la", "caton", "datage", "latage", "wdiscards", "wlandings")
"""The usual files of landings, discards and total tonnes. A VPA needs only the whole catch at age."""
_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xls")
_TEXT_ENDINGS = (".dat", ".txt", ".low", ".tun", ".vpa", "")


class IcesFiles(NamedTuple):
    by_quantity: dict[str, Path]
    surveys: list[Path]
    unused: list[Path]


def is_table(path: Path) -> bool:
    """Whether a file is a table, as TAF's are, and not a Lowestoft file."""
    return _ending(path) in _TABLE_ENDINGS


def is_part_of_the_catch(path: Path) -> bool:
    return _words(path)[-1] in _PARTS_OF_THE_CATCH


def ices_folder(data: Path) -> Path | None:
    """The folder of ICES inputs that a path stands for: the folder itself, or the one in which this file is."""
    if data.is_dir():
        has_own_tables = LongTable.exists(data / "catch.csv") and LongTable.exists(data / "biology.csv")
        has_catches = any(_quantity_in(path) == "catch" for path in _data_files(data))
        if has_catches and not has_own_tables:
            return data
        # A whole TAF analysis keeps its tables in a subfolder.
        is_analysis = not has_own_tables and LongTable.exists(data / "data" / "catage.csv")
        return data / "data" if is_analysis else None
    is_taf_table = data.is_file() and is_table(data) and _quantity_in(data) == "catch"
    return data.parent if is_taf_table or is_lowestoft(data) else None


def files_in(folder: Path) -> IcesFiles:
    files = IcesFiles({}, [], [])
    paths = _data_files(folder)
    for quantity, names in _NAMES.items():
        candidates = [path for path in paths if _quantity_in(path) == quantity]
        # mo.dat is meant, and not mo_raw.dat beside it.
        candidates = [path for path in candidates if _words(path)[0] in names and len(_words(path)) == 1] or candidates
        if len(candidates) > 1:
            cause = f"has several files for the {_in_words(quantity)}: {', '.join(path.name for path in candidates)}."
            raise InputError(f"{cause} Keep one.", source=str(folder))
        if candidates:
            files.by_quantity[quantity] = candidates[0]
    for path in paths:
        if _quantity_in(path) is None and any(map(_SURVEY_WORD.fullmatch, _words(path))):
            files.surveys.append(path)
        elif path not in files.by_quantity.values():
            files.unused.append(path)
    _require_enough(folder, files, paths)
    return files


def _require_enough(folder: Path, files: IcesFiles, paths: list[Path]) -> None:
    needed = ["catch", "natural_mortality", "spawning_fraction"]
    if "catch_weight" not in files.by_quantity:
        needed.append("weight")
    missing = [
        f"the {_in_words(quantity)} ({_NAMES[quantity][0]}.dat or {_NAMES[quantity][-1]}.csv)"
        for quantity in needed
        if quantity not in files.by_quantity
    ]
    if not files.surveys:
        missing.append("a survey (survey.dat, or a table with survey in its name)")
    if missing:
        found = ", ".join(path.name for path in paths) or "none"
        cause = f"holds the inputs of an ICES assessment, but lacks {'; '.join(missing)}. Its files are: {found}."
        raise InputError(cause, source=str(folder))


def _in_words(quantity: str) -> str:
    return {"spawning_fraction": "maturity", "catch": "catch in numbers"}.get(quantity, quantity.replace("_", " "))


def _data_files(folder: Path) -> list[Path]:
    paths = [path for path in sorted(folder.iterdir()) if path.is_file() and not path.name.startswith((".", "~$"))]
    return [path for path in paths if _ending(path) in (*_TABLE_ENDINGS, *_TEXT_ENDINGS) and _words(path)]


def _ending(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _words(path: Path) -> list[str]:
    return re.findall(r"[^\W\d_]+", Path(path.name.lower().removesuffix(".gz")).stem)


def _quantity_in(path: Path) -> str | None:
    """In a name such as west_cn.dat the last word counts. In survey_west.dat, "west" is a place."""
    words = _words(path)
    if any(map(_SURVEY_WORD.fullmatch, words)):
        return None
    return next((quantity for word in reversed(words) for quantity, names in _NAMES.items() if word in names), None)
