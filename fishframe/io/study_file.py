"""Study files: TOML in, and TOML out with every default filled in."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import tomli_w

from fishframe.base.errors import InputError, as_path, within
from fishframe.base.options import option_place
from fishframe.io.folders.lock import make_whole
from fishframe.io.toml_text import parse_toml, syntax_error
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Scenario, Study, with_defaults
from fishframe.registry.building import FOLDER, Unquoted, build
from fishframe.registry.describing import describe
from fishframe.registry.discovery import find, names
from fishframe.registry.overriding import flattened, overridden
from fishframe.tables.text import decode, read_bytes

FORMAT_VERSION = 1
FILE_NAME = "study.toml"
"""The copy of its study that a command writes beside its results."""
_MOST_MEGABYTES = 50
_FILE_OF_A_TABLE = re.compile(r"\.operating_model\.(stocks|fleets|indices)\..*\.file")


def load_study(source: str | Path, settings: Mapping[str, Any] | None = None) -> Study:
    """Read a study file or a built-in study.

    Parameters
    ----------
    source
        The file, or a name such as "tropical-tuna".
    settings
        Changes by their dotted names, as in {"management.interval": 2}.

    Returns
    -------
    Study
        The study with those changes.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True), {"management.interval": 2})
    >>> list(study.procedures), study.management.interval
    (['constant', 'index', 'perfect'], 2)
    """
    with blaming(str(source), settings):
        written = parse_study(study_text(source))
        written.setdefault("name", Path(source).stem)
        return _built(overridden(written, settings or {}), Path(source).parent)


def load_procedure(name: str, settings: Mapping[str, Any] | None = None) -> Procedure:
    """Give a built-in procedure, such as "ices-rfb".

    Parameters
    ----------
    name
        Its name, as `list_plugins` shows it.
    settings
        Changes by their dotted names, as in {"rule.linf": 58}.

    Returns
    -------
    Procedure
        The procedure with those changes. Put it in a study, or give it to `advise`.

    Examples
    --------
    >>> import fishframe as ff
    >>> procedure = ff.load_procedure("ices-rb", {"rule.index": "survey"})
    >>> round(procedure.advise("my-data.csv", previous=1000).tac)
    700
    """
    written = find("procedure", name)
    with blaming(name, settings):
        procedure: Procedure = build(Procedure, overridden(written, settings or {}))
    return procedure


def _built(settings: dict[str, Any], folder: Path) -> Study:
    """The paths among the settings are relative to `folder`."""
    previous_folder = FOLDER.set(folder)
    try:
        study: Study = build(Study, settings)
        scenarios = {name: _with_whole_paths(scenario) for name, scenario in study.scenarios.items()}
    finally:
        FOLDER.reset(previous_folder)
    return attrs.evolve(study, scenarios=scenarios)


def _with_whole_paths(value: Any, name: str = "") -> Any:
    """A scenario is applied when the study's folder is no longer known, so the files of its tables are found now."""
    if isinstance(value, Scenario):
        return attrs.evolve(value, set=_with_whole_paths(value.set))
    if isinstance(value, dict):
        return {key: _with_whole_paths(item, f"{name}.{key}") for key, item in value.items()}
    if isinstance(value, str) and _FILE_OF_A_TABLE.fullmatch(name):
        return build(Path, value)
    return value


def as_written_now(text: str, folder: Path) -> str:
    """A study in this folder, as a run would write it today. One that cannot be built stays as it is."""
    try:
        return format_study(with_defaults(_built(parse_study(text), folder)))
    except InputError:
        return text


def paths_named_by(study: Study) -> list[Path]:
    """The files and folders that the settings name, apart from those of the scenarios."""
    return list(_paths_in(describe(study)))


def _paths_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict):
        yield from _paths_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _paths_in(item)


def study_with_overrides(
    study: Study | str | Path, settings: Mapping[str, Any] | None, replicates: int | None, seed: int | None
) -> Study:
    """The study that `run` or `tune` was given, with the changes that their arguments ask for."""
    changed = study.with_settings(settings or {}) if isinstance(study, Study) else load_study(study, settings)
    if attrs.has(type(changed.operating_model)):
        # A model that has been run before may remember input files that have changed since. A copy does not.
        changed = attrs.evolve(changed, operating_model=attrs.evolve(changed.operating_model))
    with within(source="the options"):
        if replicates is not None:
            changed = changed.with_settings({"replicates": replicates})
        if seed is not None:
            changed = changed.with_settings({"seed": seed})
    return changed


def source_name(study: Study | str | Path) -> str:
    """What messages call a study: its file or its built-in name. One that was made in Python has neither."""
    return "" if isinstance(study, Study) else str(study)


@contextmanager
def blaming(source: str, settings: Mapping[str, Any] | None) -> Iterator[None]:
    """Give errors their source: the file, and the overriding `settings` too if they changed the error's place."""
    try:
        yield
    except InputError as error:
        blamed = source
        if _is_overridden(error.place, settings or {}):
            overrides = option_place("settings")
            blamed = f"{source} with {overrides}" if source else overrides
        located = InputError(error.cause, error.place, error.source or blamed)
        for note in getattr(error, "__notes__", ()):
            located.add_note(note)
        raise located from error.__cause__


def _is_overridden(place: str, settings: Mapping[str, Any]) -> bool:
    """Whether one of the settings is this place, lies inside it, or holds it."""
    if not place:
        return False
    dotted_place = place.partition("[")[0] + "."
    dotted_keys = [key.replace('"', "") + "." for key, _ in flattened(settings)]
    return any(key.startswith(dotted_place) or dotted_place.startswith(key) for key in dotted_keys)


def study_text(source: str | Path) -> str:
    """The text of a study file, or of the built-in study of that name."""
    path = as_path(source)
    if isinstance(source, str) and source in names("study") and not path.is_file():
        return str(find("study", source).read_text(encoding="utf-8"))
    make_whole(path.parent)
    if path.is_dir():
        raise InputError("is a folder. Give the study file itself, such as study.toml.", source=str(source))
    if not path.exists():
        raise _no_such_study(source)
    return decode(read_bytes(path, _MOST_MEGABYTES), path)


def _no_such_study(source: str | Path) -> InputError:
    folder = Path(source).parent
    built_in = names("study")
    files_beside = [str(file) for file in folder.glob("*.toml")] if folder.is_dir() else []
    nearest = difflib.get_close_matches(str(source), built_in + files_beside, n=1)
    hint = f' Did you mean "{nearest[0]}"?' if nearest else ""
    cause = f"is neither a file nor a built-in study.{hint} The built-in studies are: {', '.join(built_in)}."
    return InputError(cause, source=str(source))


def parse_study(text: str) -> dict[str, Any]:
    """The plain settings in the text of a study file."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # text that is pasted from a page or a mail has them
    try:
        settings = parse_toml(text)
    except tomllib.TOMLDecodeError as error:
        raise syntax_error(error, text) from None
    version = settings.pop("format_version", FORMAT_VERSION)
    if type(version) is not int or version != FORMAT_VERSION:
        cause = f"is {version!r}, but this fishframe reads format {FORMAT_VERSION}."
        raise InputError(f"{cause} A later format needs a later fishframe.", "format_version")
    return settings


def parse_overrides(pairs: Iterable[str]) -> dict[str, Any]:
    """The changes that texts of the form KEY=VALUE ask for, by their dotted names."""
    changes: dict[str, Any] = {}
    for pair in pairs:
        key, equals_sign, value = (part.strip() for part in pair.partition("="))
        if not key or not equals_sign:
            raise InputError("must be KEY=VALUE, as in management.interval=2.", pair, option_place("settings"))
        changes[key] = _parse_value(key, value)
    return changes


def _parse_value(key: str, text: str) -> Any:
    """A list, a table or quoted text is TOML. What any other text means depends on the setting that it is for."""
    if not text.startswith(("[", "{", '"')):
        return Unquoted(text)
    try:
        return parse_toml(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        cause = f"{text} is not a valid TOML list, table or quoted text."
        raise InputError(cause, key, option_place("settings")) from None


def format_study(study: Study) -> str:
    """The study as TOML, with every default filled in."""
    return tomli_w.dumps({"format_version": FORMAT_VERSION} | writable(describe(study)))


def writable(value: Any) -> Any:
    """What TOML cannot hold is written by name, for the record. Such a study runs again only from its script."""
    if isinstance(value, dict):
        return {str(key): writable(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [writable(item) for item in value]
    if isinstance(value, Path):
        return value.absolute().as_posix()
    if isinstance(value, bool | int | float | str):
        return value
    if hasattr(value, "__qualname__"):  # a class or a function
        return f"{value.__module__}.{value.__qualname__}"
    return repr(value)
