"""What a run must never overwrite: its own study file, its other inputs, and the user's own files."""

from collections.abc import Mapping
from pathlib import Path

from fishframe.io import results_file
from fishframe.io.folders.replacing import (
    PAGE_NAME,
    earlier_report,
    is_same_file,
    require_inputs_kept,
    require_not_users,
)
from fishframe.io.output_folder import holds_results
from fishframe.io.study_file import FILE_NAME as STUDY_NAME
from fishframe.io.study_file import as_written_now, format_study, paths_named_by, study_text
from fishframe.mse.study.case import Case
from fishframe.mse.study.study import Study
from fishframe.report.study.earlier_files import report_files

_TABLES_OF_EVERY_REPORT = ("metrics.csv", "kobe.csv")


def is_its_own_copy(study_file: Path | None, study: Study, folder: Path) -> bool:
    """Whether the study comes from the folder's own study.toml, and is run just as that file has it."""
    if study_file is None or not is_same_file(study_file, folder / STUDY_NAME):
        return False
    return as_written_now(study_text(study_file), study_file.parent) == format_study(study)


def require_nothing_lost(
    folder: Path, cases_to_run: Mapping[str, Case], study_file: Path | None, keeps_study_file: bool
) -> None:
    """Refuse to overwrite an input or a file of the user's own. `force` does not change this."""
    earlier = earlier_report(folder, report_files(folder))
    replaced = [results_file.FILE_NAME, PAGE_NAME, *_TABLES_OF_EVERY_REPORT, *earlier]
    not_to_be_users = list(_TABLES_OF_EVERY_REPORT)
    if not keeps_study_file:
        replaced.append(STUDY_NAME)
        if not holds_results(folder):
            not_to_be_users.append(STUDY_NAME)
    named_paths = [path for case in cases_to_run.values() for path in paths_named_by(case.study)]
    require_inputs_kept(folder, replaced, [study_file, *named_paths])
    require_not_users(folder, not_to_be_users, earlier)
