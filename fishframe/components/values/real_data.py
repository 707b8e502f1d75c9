"""`RealData`: what a rule or an estimator may read for itself from the data that `advise` was given."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


class RealData(ABC):
    """The table or the folder that `advise` was given. A component gets it in its method `for_real_data`.

    Whatever is read through it is entered in the account of inputs, and its checksum goes on the advice sheet.

    Attributes
    ----------
    path
        The table or the folder itself.
    year
        The first year of the advice, if the user gave it.
    tac_on
        Whether the TAC counts the "catch" or the "landings" in the procedure's study, if that was given.

    Examples
    --------
    This rule takes its TAC from the mean of the real catches.

    >>> import fishframe as ff
    >>> from fishframe_hcr import ConstantCatch
    >>> class MeanCatch(ConstantCatch):
    ...     def for_real_data(self, data):
    ...         data.note("The TAC is the mean of all the catches.")
    ...         return ConstantCatch(tac=data.column("catch").mean())
    >>> round(ff.Procedure(rule=MeanCatch(tac=0)).advise("my-data.csv").tac)
    819
    """

    path: Path
    year: int | None
    tac_on: str | None = None

    @abstractmethod
    def has_table(self, name: str) -> bool:
        """Look for a table in the folder.

        Parameters
        ----------
        name
            Its name without an ending, such as "ages".

        Returns
        -------
        bool
            Whether the folder has it, with any ending.
        """

    @abstractmethod
    def table(self, name: str, columns: Sequence[str], *, optional: Sequence[str] = ()) -> "pd.DataFrame":
        """Read some columns of a table in the folder. Each cell must be a number of at least zero.

        Parameters
        ----------
        name
            The table's name without an ending. A table that is not there is refused.
        columns
            The columns that it must have.
        optional
            Further columns, which are read if it has them.

        Returns
        -------
        pandas.DataFrame
            Those columns.
        """

    @abstractmethod
    def column(self, name: str) -> "pd.Series[float] | None":
        """Read one of the yearly series.

        Parameters
        ----------
        name
            "catch", "landings", "discards", "advice" or "mean_length".

        Returns
        -------
        pandas.Series or None
            Its values in the years that have one, or None if the data lack it.
        """

    @abstractmethod
    def note(self, sentence: str) -> None:
        """Say what was assumed.

        Parameters
        ----------
        sentence
            It is printed, and goes on the advice sheet.
        """

    @abstractmethod
    def used(self, *files: Path) -> None:
        """Say that the component has read some files by itself. No yearly series are then looked for.

        Parameters
        ----------
        *files
            The files.
        """

    @abstractmethod
    def ends_in(self, last_year: int) -> None:
        """Give the last year of data in the files that the component read by itself.

        Parameters
        ----------
        last_year
            That year. The year of the advice follows from it, unless the user gave one.
        """
