"""The functions behind `new study` and `new plugin`."""

from importlib.resources import files
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.io.output_folder import staged
from fishframe.io.study_file import load_study, study_text
from fishframe.sources.first_study import study_for
from fishframe.sources.opening import is_study


def new_study(file: str | Path, source: str | Path | None = None, *, force: bool = False) -> Path:
    """Write a commented study file: a small made-up one, a copy of a study, or one for an assessment."""
    path = Path(file)
    if path.is_dir():
        raise InputError("already exists. Give a file's name.", source=str(path))
    if path.exists() and not force:
        remedy = f"Choose another name, or overwrite it with {option('force', True)}."
        raise InputError(f"already exists. {remedy}", source=str(path))
    if source is None:
        text = (files("fishframe.data") / "template.toml").read_text(encoding="utf-8")
    elif not is_study(source):
        text = study_for(source, path)
    else:
        load_study(source)  # a study with a mistake in it is not copied
        text = study_text(source)
    with staged(path.parent) as scratch:
        (scratch / path.name).write_bytes(text.encode())
    return path


def new_plugin(folder: str | Path) -> Path:
    """Write an installable package with a working rule, a study that uses it, and tests. It overwrites nothing.

    The folder's name gives theirs: "my-rule" holds the package `fishframe_my_rule`, which offers the rule "my-rule".
    """
    from fishframe.io.plugin_package import write_plugin

    write_plugin(Path(folder))
    return Path(folder)
