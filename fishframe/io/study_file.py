"""Study files: TOML in, and TOML out with every default filled in."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w

from fishframe.base.errors import InputError
from fishframe.mse.study.study import Study
from fishframe.registry.building import FOLDER, Unquoted, build
from fishframe.registry.describing import describe
from fishframe.registry.discovery import find, names
from fishframe.registry.overriding import flattened, overridden
from fishframe.tables.text import decode, read_bytes

FORMAT_VERSION = 1
_MOST_MEGABYTES = 50
_DEEPEST = 30


def study_text(source: str | Path) -> str:
    """The text of a study file, or of the built-in study of that name."""
    path = Path(source)
    if isinstance(source, str) and source in names("study") and not path.is_file():
        return str(find("study", source).read_text(encoding="utf-8"))
    if path.is_dir():
        raise InputError("is a folder. Give the study file itself, such as study.toml.", source=str(source))
    if not path.exists():
        beside = [str(other) for other in path.parent.glob("*.toml")] if path.parent.is_dir() else []
        nearest = difflib.get_close_matches(str(source), names("study") + beside, n=1)
        hint = f' Did you mean "{nearest[0]}"?' if nearest else ""
        cause = f"is neither a file nor a built-in study.{hint} The built-in studies are: {', '.join(names('study'))}."
        raise InputError(cause, source=str(source))
    return decode(read_bytes(path, _MOST_MEGABYTES), path)


def parse_study(text: str) -> dict[str, Any]:
    """The plain settings in a study file's text."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # text pasted from a page or a mail has them
    try:
        settings = _loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text) from None
    version = settings.pop("format_version", FORMAT_VERSION)
    if type(version) is not int or version != FORMAT_VERSION:
        cause = (
            f"is {version!r}, but this fishframe reads format {FORMAT_VERSION}. A later format needs a later fishframe."
        )
        raise InputError(cause, "format_version")
    return settings


def _loads(text: str) -> dict[str, Any]:
    too_deep = InputError(f"has tables or lists more than {_DEEPEST} deep, which no study needs.")
    too_long = InputError("has a number with hundreds of digits.")
    if re.search(rf"(?m)^[ \t\[]*(?:[\w-]+\.){{{_DEEPEST}}}", text):  # tomllib's time grows with the square of a key
        raise too_deep
    try:
        settings = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:
        raise too_long from None
    level: list[Any] = [settings]
    for _ in range(_DEEPEST):
        inner = [item for one in level for item in (one.values() if isinstance(one, dict) else one)]
        if any(type(item) is int and abs(item) > 1e300 for item in inner):
            raise too_long
        level = [item for item in inner if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return settings


def _syntax_error(message: str, text: str) -> InputError:
    cause, _, where = message.rstrip(")").partition(" (at ")
    number = re.match(r"line (\d+)", where)
    line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
    hint = "Text needs straight quotes, and numbers a decimal point and no thousands separator."
    if "\\" in line:
        hint = "Write a Windows path with / between its folders, or in 'single quotes'."
    return InputError(f"is not valid TOML: {cause.lower()}{f' in `{line[:80]}`' if line else ''}. {hint}", where)


def parse_overrides(pairs: Iterable[str]) -> dict[str, Any]:
    """The changes that `--set KEY=VALUE` asks for."""
    changes: dict[str, Any] = {}
    for pair in pairs:
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not (key and equals):
            raise InputError("must be KEY=VALUE, as in management.interval=2.", pair, "--set")
        try:
            changes[key] = _loads(f"v = {value}")["v"] if value.startswith(("[", "{", '"')) else Unquoted(value)
        except tomllib.TOMLDecodeError:
            raise InputError(f"{value} is not a valid TOML list, table or quoted text.", key, "--set") from None
    return changes


def format_study(study: Study) -> str:
    return tomli_w.dumps({"format_version": FORMAT_VERSION} | _writable(describe(study)))


def _writable(value: Any) -> Any:
    """What TOML cannot hold is written by name, for the record. Such a study runs again only from its script."""
    if isinstance(value, dict):
        return {str(key): _writable(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_writable(item) for item in value]
    if isinstance(value, Path):
        return value.absolute().as_posix()
    if isinstance(value, bool | int | float | str):
        return value
    return f"{value.__module__}.{value.__qualname__}" if hasattr(value, "__qualname__") else repr(value)


def load_study(source: str | Path, settings: Mapping[str, Any] | None = None) -> Study:
    """Read a study file or a built-in study, with `settings` changed by their dotted names."""
    with blaming(str(source), settings):
        plain = parse_study(study_text(source))
        plain.setdefault("name", Path(source).stem)
        before = FOLDER.set(Path(source).parent)
        try:
            study: Study = build(Study, overridden(plain, settings or {}))
        finally:
            FOLDER.reset(before)
        return study


@contextmanager
def blaming(source: str, settings: Mapping[str, Any] | None) -> Iterator[None]:
    """Give errors their source: the override, if their place was overridden, and otherwise the file."""
    try:
        yield
    except InputError as error:
        place = error.place.partition("[")[0] + "."
        keys = [key.replace('"', "") + "." for key, _ in flattened(settings or {})]
        overrode = error.place and any(key.startswith(place) or place.startswith(key) for key in keys)
        blamed = f"{source} with --set".removeprefix(" with ") if overrode else source
        located = InputError(error.cause, error.place, error.source or blamed)
        for note in getattr(error, "__notes__", ()):
            located.add_note(note)
        raise located from error.__cause__
