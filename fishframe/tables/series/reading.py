"""From a file or a folder to its catches and indices."""

from collections.abc import Sequence
from pathlib import Path

import attrs
from attrs import frozen

from fishframe.base.errors import InputError
from fishframe.base.reprs import Printed
from fishframe.components.fit import Series
from fishframe.tables.find import is_table, only_table_in
from fishframe.tables.inputs.account import current_account, record_input
from fishframe.tables.series import shapes
from fishframe.tables.series.catches import catch_beside_indices, catch_in_own_file
from fishframe.tables.series.error_file import with_errors_from
from fishframe.tables.series.files import files_in
from fishframe.tables.series.indices import IndexReader, Indices, note_on_zeros
from fishframe.tables.series.table import Remarks, SeriesTable
from fishframe.tables.series.timing import EXACT_TIME_HEADINGS, are_whole
from fishframe.tables.series.words import DISCARD_WORDS, words_of

UNREAD_TABLES = "These tables in the folder were not used"
_WORDS_OF_PROSE = {"readme", "read", "notes", "licence", "license"}
"""A text file with one of these words in its name is not taken for data that were passed over."""


@frozen(kw_only=True, eq=False)
class CatchAndIndices(Printed):
    """A user's catches and indices, with what was assumed in reading them. `read` makes one.

    Parameters
    ----------
    catch
        The removals. Unlike an index, they keep their zeros, which may be closures or may stand for unknown catches.
    indices
        The indices that were chosen.
    all_index_names
        The indices that the data have, chosen or not, in their order there.
    assumptions
        How the columns were understood, and when in the year each index was observed.
    notes
        Warnings. Clean files get none.

    Examples
    --------
    >>> from pathlib import Path
    >>> import fishframe as ff
    >>> data = ff.CatchAndIndices.read(Path("my-data.csv"))
    >>> data.all_index_names, float(data.catch.time[0])
    (('survey',), 1980.0)
    """

    catch: Series
    indices: tuple[Series, ...]
    all_index_names: tuple[str, ...]
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]

    @classmethod
    def read(cls, path: Path, *, index_time: float = 0.5, indices: Sequence[str] = ()) -> "CatchAndIndices":
        """Read one table, or a folder with catch.csv and index.csv or with JABBA's three files.

        Parameters
        ----------
        path
            The table or the folder.
        index_time
            How far through the year an index is observed, if its table gives only the year.
        indices
            The names of the indices to read. By default they are all that are plainly indices.

        Returns
        -------
        CatchAndIndices
            The series, with what was assumed.
        """
        if not path.exists():
            raise InputError("does not exist. Give a table of year, catch and indices, or a folder.", source=str(path))
        remarks = Remarks()
        if path.is_dir() and (only_table := only_table_in(path)) and "catch" not in only_table.name.lower():
            path = only_table
        read = _read_folder if path.is_dir() else _read_single_table
        catch, (chosen, all_names) = read(path, index_time, indices, remarks)
        return cls(
            catch=catch,
            indices=tuple(chosen),
            all_index_names=tuple(all_names),
            assumptions=tuple(remarks.assumptions),
            notes=tuple(remarks.warnings),
        )


def read_series(path: Path, index_time: float = 0.5) -> tuple[Series, list[Series], list[str]]:
    """Read a user's catches and indices. A value that is empty or zero is unknown.

    `CatchAndIndices.read` also gives the catches of zero, and says what was assumed.

    Parameters
    ----------
    path
        One table, or a folder with catch.csv and index.csv or with JABBA's three files.
    index_time
        How far through the year an index is observed, if its table gives only the year.

    Returns
    -------
    tuple
        The catches as a `Series`, a list with a `Series` for each index, and a list of warnings on how they were read.

    Examples
    --------
    >>> from pathlib import Path
    >>> import fishframe as ff
    >>> catch, indices, warnings = ff.read_series(Path("my-data.csv"))
    >>> len(catch.value), [index.name for index in indices]
    (45, ['survey'])
    """
    data = CatchAndIndices.read(path, index_time=index_time)
    catch = data.catch
    notes = list(data.notes)
    is_zero = catch.value == 0
    if is_zero.any():
        notes.insert(0, note_on_zeros("catch", [f"{time:g}" for time in catch.time[is_zero]]))
    known_catch = attrs.evolve(
        catch,
        time=catch.time[~is_zero],
        value=catch.value[~is_zero],
        duration=catch.duration[~is_zero],
        relative_error=catch.relative_error[~is_zero],
    )
    return known_catch, list(data.indices), notes


def _read_single_table(
    path: Path, index_time: float, wanted: Sequence[str], remarks: Remarks
) -> tuple[Series, Indices]:
    """Read a table with a row for each year, and a column for the catch and for each index."""
    table, called_indices = shapes.open_single_table(path)
    source = SeriesTable(table, remarks)
    table.require("time", source.time == source.time.round(), "must be a whole year")
    catch = catch_beside_indices(source, wanted)
    indices = IndexReader(source, wanted, index_time, has_only_years=True).from_columns(called_indices)
    source.finish()
    return catch, indices


def _read_folder(folder: Path, index_time: float, wanted: Sequence[str], remarks: Remarks) -> tuple[Series, Indices]:
    files = files_in(folder)
    source = SeriesTable(shapes.open_catch_file(files.catch), remarks)
    catch = catch_in_own_file(source, columns_are_fleets=files.are_of_jabba)
    source.finish()
    indices = _read_index_file(files.indices, catch, index_time, wanted, remarks)

    for error_file, role in files.errors.items():
        source = SeriesTable(shapes.open_error_file(error_file), remarks)
        indices = with_errors_from(source, role, indices)
        source.finish()
    _check_other_tables(folder, [files.catch, files.indices, *files.errors], remarks)
    _record_settings_file()
    return catch, indices


def _read_index_file(path: Path, catch: Series, index_time: float, wanted: Sequence[str], remarks: Remarks) -> Indices:
    table = shapes.open_index_file(path)
    source = SeriesTable(table, remarks)
    if len(catch.time):
        source.require_near(catch.time)
    # Years that stood along the top have no heading of their own.
    says_exact_times = table.stem("time") in EXACT_TIME_HEADINGS and "time" not in table.places
    has_only_years = are_whole(source.time) and not says_exact_times
    reader = IndexReader(source, wanted, index_time, has_only_years=has_only_years)
    long_form = shapes.long_form_of_indices(table)
    indices = reader.from_columns(list(table.columns)) if long_form is None else reader.from_rows(long_form)
    source.finish()
    return indices


def _record_settings_file() -> None:
    """An estimator reads settings.json before its data, if at all. Give it its role in the account if it was read."""
    for row in current_account().rows():
        file = Path(str(row["file"]))
        if file.name.lower() == "settings.json" and row["role"] is not None:
            record_input(file, None, "settings")


def _check_other_tables(folder: Path, files_read: list[Path], remarks: Remarks) -> None:
    """Warn of the tables that were not read. Discards are refused, since the removals would be wrong without them."""
    unread = []
    for path in sorted(folder.iterdir()):
        name_words = set(words_of(path.name))
        if not is_table(path) or name_words & _WORDS_OF_PROSE or any(map(path.samefile, files_read)):
            continue
        if name_words & DISCARD_WORDS:
            cause = (
                f'is not read. Give the discards as a column "discards" of {files_read[0].name}, and move this file.'
            )
            raise InputError(cause, source=str(path))
        unread.append(path.name)
    if unread:
        remarks.warnings.append(f"{UNREAD_TABLES}: {', '.join(unread)}.")
