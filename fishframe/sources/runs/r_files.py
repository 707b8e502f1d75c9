"""The assessments in R files. Each file is unpacked once, and every `RReader` is asked which objects are its own."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from attrs import frozen

from fishframe.base.errors import InputError, within
from fishframe.components.assessment import Assessment, Reader
from fishframe.registry.discovery import entries
from fishframe.sources.runs.same_fit import Folder
from fishframe.tables.inputs.account import record_input
from fishframe.tables.r.frames import tables_in
from fishframe.tables.r.naming import absence, ambiguity, by_name, find_objects, for_shell, matching
from fishframe.tables.r.objects import RObject
from fishframe.tables.r.reading import forget_last_file, read_r_file

ReadRuns = dict[Folder, Assessment | InputError]


@frozen(kw_only=True)
class RReader(Reader, ABC):
    """Opens an assessment that was saved from R, in an .RData, .rda or .rds file.

    fishframe itself finds and unpacks the files, looks through their lists and slots, and lets the user choose among
    several objects. A subclass says which objects are its own, and reads one.

    Examples
    --------
    This reader knows its fits by their parts, and leaves the reading to the one for JABBA.

    >>> import fishframe as ff
    >>> from fishframe_jabba import Jabba
    >>> class MyReader(ff.RReader):
    ...     def owns(self, value):
    ...         return "pars_posterior" in value.names
    ...
    ...     def read_object(self, value, workspace):
    ...         return Jabba().read_object(value, workspace)
    >>> workspace = ff.read_r_file("my-fits.RData")
    >>> fit = workspace["fits"]["low"]
    >>> MyReader().owns(fit), MyReader().read_object(fit, workspace).end_year
    (True, 2020)
    """

    @abstractmethod
    def owns(self, value: RObject) -> bool:
        """Say whether an object is an assessment of this reader's program.

        Parameters
        ----------
        value
            An object in an R file. The method should look only at its classes and at the names of its parts.

        Returns
        -------
        bool
            Whether `read_object` is to read it.
        """

    @abstractmethod
    def read_object(self, value: RObject, workspace: RObject) -> Assessment:
        """Read the assessment in an object.

        Parameters
        ----------
        value
            An object that the reader `owns`.
        workspace
            The list of all the objects in the same file.

        Returns
        -------
        Assessment
            The run.
        """

    def is_minor(self, value: RObject) -> bool:
        """Say whether an object is passed over if its file has another, as one without results is.

        Parameters
        ----------
        value
            An object that the reader `owns`.

        Returns
        -------
        bool
            By default it is False.
        """
        return False

    def finds(self, path: Path) -> bool:
        """No name of a file tells which program wrote it, so this is always false."""
        return False

    def read(self, path: Path) -> Assessment:
        """The one assessment of its program in a file."""
        workspace = read_r_file(path)
        values = list(find_objects(workspace, self.owns))
        if len(values) != 1:
            raise InputError(f"holds {len(values)} assessments of this program, and not one.", source=str(path))
        return self.read_object(values[0], workspace)


def read_r_runs(path: Path, files: Sequence[Path], objects: Sequence[str]) -> ReadRuns:
    """Read the assessments in the R files that were found at or under a path.

    Give each, or the reason why it cannot be read, by its name within the path. `objects` are the names that the user
    gave. Without them, a file must hold one assessment at most. The result is empty if tables are meant.
    """
    readers = _readers()
    by_file: dict[Path, dict[str, Assessment | InputError]] = {}
    assessments: list[list[str]] = []
    tables: list[list[str]] = []
    for file in files:
        try:
            workspace = read_r_file(file)
            found = by_name(find_objects(workspace, lambda value: _owner(value, readers) is not None))
            assessments.append(list(found))
            tables.append(list(tables_in(workspace)) if objects else [])
            by_file[file] = _read_chosen(workspace, found, objects, readers)
        except InputError as error:
            by_file[file] = {"": error}

    runs = _named(path, {file: of_file for file, of_file in by_file.items() if of_file})
    on_offer = [name for names in assessments for name in names]
    for wanted in objects:
        # Beside an assessment that is read, the name of a table would be dropped in silence.
        candidates = assessments if runs else tables
        if on_offer and not any(matching(wanted, names) for names in candidates):
            raise absence(path, wanted, on_offer)
    if runs:
        forget_last_file()
    return runs


def _readers() -> dict[str, RReader]:
    readers = {entry.name: entry.item() for entry in entries(Reader.kind)}
    return {name: reader for name, reader in readers.items() if isinstance(reader, RReader)}


def _owner(value: RObject, readers: dict[str, RReader]) -> str | None:
    return next((name for name, reader in readers.items() if reader.owns(value)), None)


def _read_chosen(
    workspace: RObject, found: dict[str, RObject], objects: Sequence[str], readers: dict[str, RReader]
) -> dict[str, Assessment | InputError]:
    """Read those of a file's assessments that are meant, and enter its objects in the account of inputs."""
    owners = {name: str(_owner(value, readers)) for name, value in found.items()}
    choices = [matching(wanted, list(found)) for wanted in objects]
    if not objects:
        choices = [[name for name, value in found.items() if not readers[owners[name]].is_minor(value)] or list(found)]
    for names in choices:
        if len(names) > 1:
            raise ambiguity(workspace.file, "assessments", {name: owners[name] for name in names})
    chosen = [name for names in choices for name in names]
    if not chosen:
        return {}

    for value in [*workspace, *found.values()]:
        if not any(name.startswith((f"{value.name}$", f"{value.name}@", f"{value.name}[[")) for name in chosen):
            record_input(workspace.file, value.name, None)
    runs: dict[str, Assessment | InputError] = {}
    for name in chosen:
        found[name].record_as("assessment")
        try:
            with within(source=str(workspace.file)):
                runs[name] = readers[owners[name]].read_object(found[name], workspace)
        except InputError as error:
            runs[name] = error
    return runs


def _named(path: Path, by_file: dict[Path, dict[str, Assessment | InputError]]) -> ReadRuns:
    """A run is named by its folder if it is alone there, and otherwise by its file or by its object."""
    top = path if path.is_dir() else path.parent
    files_under = Counter(folder for file in by_file for folder in file.parents)
    stems = Counter(file.with_suffix("") for file in by_file)
    runs: ReadRuns = {}
    for file, of_file in by_file.items():
        folder = file.parent.relative_to(top).parts
        if not (folder and files_under[file.parent] == 1):
            folder += (file.stem if stems[file.with_suffix("")] == 1 else file.name,)
        for name, run in of_file.items():
            if len(of_file) == 1:
                runs[folder] = run
            else:
                runs[(*folder, for_shell(name)) if len(by_file) > 1 else (for_shell(name),)] = run
    return runs
