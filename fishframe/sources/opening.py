"""Opening a source: telling from a name or a path which kind it is."""

from pathlib import Path

import attrs

from fishframe.base.errors import InputError, as_path
from fishframe.base.options import option_place
from fishframe.mse.study.study import Study
from fishframe.sources.references import AGAINST_MSY, References
from fishframe.sources.run_source import RunSource
from fishframe.sources.runs.find import reader_of
from fishframe.sources.runs.run_set import OpeningOptions, RunSet, open_runs
from fishframe.sources.source import Source
from fishframe.sources.table.locate import is_example, table_at
from fishframe.sources.table_source import TableSource
from fishframe.tables.inputs.account import current_account, record_input
from fishframe.tables.r.naming import note_objects_chosen, objects_asked_for


def is_study(source: str | Path) -> bool:
    """Whether a name is meant as a study: a TOML file, or a bare word that is no file and may be a built-in study."""
    path = as_path(source)
    if path.suffix.lower() == ".toml":
        return True
    is_bare_word = len(path.parts) == 1 and not path.suffix
    return is_bare_word and not path.exists() and not is_example(source)


def open_source(source: str | Path | Study, options: OpeningOptions, references: References = AGAINST_MSY) -> Source:
    """Any source: a study, or anything that `open_assessment` opens."""
    if isinstance(source, Study) or is_study(source):
        from fishframe.sources.study_source import StudySource

        _account_for_study(source)
        return StudySource(source)
    return open_assessment(source, options, references)


def record_study(study: str | Path | Study) -> None:
    """Enter a study in the account of inputs, if it is a file."""
    if not isinstance(study, Study) and Path(study).is_file():
        record_input(study, None, "study")


def _account_for_study(study: str | Path | Study) -> None:
    """Each process reads a study's tables for itself, and only the first would know the user's options."""
    given = current_account().options.given
    if given:
        raise InputError("does not apply to a study, whose tables are read as they stand.", option_place(given[0]))
    record_study(study)


def open_assessment(source: str | Path, options: OpeningOptions, references: References = AGAINST_MSY) -> Source:
    """A source that holds status: runs, a fit or a table. A table is read against any numbers in `references`."""
    path = as_path(source)
    # A run's own folder has dozens of files that nobody means as an input.
    if path.is_dir() and reader_of(path) is None:
        current_account().add_folder(path)
    run_set = open_chosen_runs(source, options)
    if run_set is None:
        return TableSource(str(source), table_at(source, references))
    # These import the whole engine, which the status of a table or of a run does not need.
    if run_set.is_one_fit:
        from fishframe.sources.fit_source import FitSource

        return FitSource(run_set)
    if run_set.has_own_models and not run_set.are_bootstraps:
        from fishframe.sources.fitted.source import FitGridSource

        return FitGridSource(run_set)
    return RunSource(run_set)


def open_chosen_runs(source: str | Path, options: OpeningOptions) -> RunSet | None:
    """As `open_runs`, with the user's choice among the objects of R files."""
    run_set = open_runs(source, attrs.evolve(options, objects=objects_asked_for()))
    if run_set is not None and run_set.objects:
        note_objects_chosen()
    return run_set
