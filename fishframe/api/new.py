"""The functions behind `new study`, `new plugin` and `new example`."""

import tomllib
from importlib.resources import files
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.base.options import option, option_place
from fishframe.components.operating_model import OperatingModel
from fishframe.io.output_folder import staged
from fishframe.io.study_file import load_study, study_text
from fishframe.registry.building import build
from fishframe.sources.first_study import study_for
from fishframe.sources.fitted.first_study import study_for_fits
from fishframe.sources.opening import is_study, open_chosen_runs
from fishframe.sources.robustness_tests import robustness_scenarios
from fishframe.sources.runs.run_set import OpeningOptions
from fishframe.tables.inputs.account import accounting
from fishframe.tables.inputs.options import Pairs, TableOptions


def new_study(
    file: str | Path, source: str | Path | None = None, *, force: bool = False, where: Pairs | None = None
) -> Path:
    """Write a study file with comments, to start a study of your own from.

    Parameters
    ----------
    file
        The file to write.
    source
        An assessment or a fit to make a study of, or a study to copy. By default the study is a small made-up one.
    force
        Whether to replace the file if it exists.
    where
        {"object": NAME} chooses among the assessments in an R file.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> import fishframe as ff
    >>> file = ff.new_study("demo.toml", "my-run", force=True)
    >>> type(ff.load_study(file).operating_model).__name__
    'AssessmentModel'
    """
    path = Path(file)
    if path.is_dir():
        raise InputError("already exists. Give a file's name.", source=str(path))
    if path.exists() and not force:
        remedy = f"Choose another name, or overwrite it with {option('force', True)}."
        raise InputError(f"already exists. {remedy}", source=str(path))
    if where and (source is None or is_study(source)):
        raise InputError("applies only to an assessment in an R file. Leave it out.", option_place("where"))
    if source is None:
        text = _made_up_study()
    elif not is_study(source):
        text = _study_of_assessment(source, path, where)
    else:
        load_study(source)  # a study with a mistake in it is not copied
        text = study_text(source)
    with staged(path.parent) as scratch:
        (scratch / path.name).write_bytes(text.encode())
    return path


def _study_of_assessment(source: str | Path, file: Path, where: Pairs | None) -> str:
    with accounting(TableOptions.parse(where=where)) as account:
        run_set = open_chosen_runs(source, OpeningOptions())
        if run_set is not None:
            account.require_options_used()
    if run_set is not None and run_set.has_own_models:
        return study_for_fits(run_set, file)
    return study_for(source, file, run_set)


def _made_up_study() -> str:
    template = (files("fishframe.data") / "template.toml").read_text(encoding="utf-8")
    # Only the model is built, so that a plugin whose rule shares a name with one of ours stops nothing here.
    model = build(OperatingModel, tomllib.loads(template)["operating_model"])
    return template + robustness_scenarios(model)


def new_plugin(folder: str | Path) -> Path:
    """Write a package that can be installed, with a working rule, a study that uses it, and tests.

    Parameters
    ----------
    folder
        Where to write it. Nothing is overwritten. The folder's name gives the other names: "my-rule" holds the package
        `fishframe_my_rule`, which offers the rule "my-rule".

    Returns
    -------
    pathlib.Path
        The folder.

    Examples
    --------
    >>> import fishframe as ff
    >>> folder = ff.new_plugin("my-rule")
    >>> (folder / "pyproject.toml").exists()
    True
    """
    from fishframe.io.plugin_package import write_plugin

    write_plugin(Path(folder))
    return Path(folder)


def new_example(folder: str | Path) -> Path:
    """Write the made-up inputs that the manual's examples use.

    They include assessments of several programs, catches and indices, tables at age, and lengths. The file README.txt
    lists them. None of them describes a real stock.

    Parameters
    ----------
    folder : str or Path
        The folder to write into. It is made if it does not exist.

    Returns
    -------
    Path
        The folder.

    Raises
    ------
    InputError
        If the folder already holds a file or a folder with the name of an input. Nothing is written then.

    Examples
    --------
    >>> import fishframe as ff
    >>> folder = ff.new_example("practice")
    >>> ff.kobe(folder / "my-run").year.item()
    2020
    """
    from fishframe.io.example_inputs import write_example

    write_example(Path(folder))
    return Path(folder)
