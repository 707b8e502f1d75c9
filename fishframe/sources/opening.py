"""Opening a source: telling from a name or a path which kind it is."""

from pathlib import Path

from fishframe.mse.study.study import Study
from fishframe.sources.fit_source import FitSource
from fishframe.sources.run_source import RunSource
from fishframe.sources.runs.run_set import OpeningOptions, open_runs
from fishframe.sources.source import Source
from fishframe.sources.study_source import StudySource
from fishframe.sources.table.locate import is_example, table_at
from fishframe.sources.table_source import TableSource


def is_study(source: str | Path) -> bool:
    """Whether a name is meant as a study: a TOML file, or a bare word that is no file and may be a built-in study."""
    path = Path(source)
    if path.suffix.lower() == ".toml":
        return True
    is_bare_word = len(path.parts) == 1 and not path.suffix
    return is_bare_word and not path.exists() and not is_example(source)


def open_source(source: str | Path | Study, options: OpeningOptions) -> Source:
    """Any source: a study, or anything that `open_assessment` opens."""
    if isinstance(source, Study) or is_study(source):
        return StudySource(source)
    return open_assessment(source, options)


def open_assessment(source: str | Path, options: OpeningOptions) -> Source:
    """A source that holds status: runs, a fit or a table."""
    run_set = open_runs(source, options)
    if run_set is None:
        return TableSource(str(source), table_at(source))
    if run_set.is_one_fit:
        return FitSource(run_set)
    return RunSource(run_set)
