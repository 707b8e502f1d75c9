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
    """

    path: Path
    """The table or the folder itself."""
    year: int | None
    """The first year of the advice, if the user gave it."""
    tac_on: str | None = None
    """Whether the TAC counts the "catch" or the "landings" in the procedure's study, if that was given."""

    @abstractmethod
    def has_table(self, name: str) -> bool:
        """Whether the folder has a table of this name, such as "ages", with any ending."""

    @abstractmethod
    def table(self, name: str, columns: Sequence[str], *, optional: Sequence[str] = ()) -> "pd.DataFrame":
        """Some columns of a table in the folder. Each cell must be a number of at least zero.

        A table that is not there is refused, and so is one that lacks any of the `columns`.
        """

    @abstractmethod
    def column(self, name: str) -> "pd.Series[float] | None":
        """The "catch", "landings", "discards", "advice" or "mean_length" in the years that have one, or None."""

    @abstractmethod
    def note(self, sentence: str) -> None:
        """Add a sentence on what was assumed. It is printed, and goes on the advice sheet."""

    @abstractmethod
    def used(self, *files: Path) -> None:
        """Say that the component has read these files by itself. No yearly series are then looked for."""

    @abstractmethod
    def ends_in(self, last_year: int) -> None:
        """Give the last year of data in such files. The year of the advice follows from it, unless that is given."""
