"""`RObject`: a value in an R file, as a plugin sees it."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.wording import listed
from fishframe.tables.inputs.account import record_input
from fishframe.tables.r.items import MISSING_INTEGER, NULL, Item

_NULL_SLOT = ["\x01NULL\x01"]
"""R stores a slot that is NULL as a symbol of this name."""
_MOST_NAMES_LISTED = 20
_MOST_DIMENSIONS = 32
_IN_WORDS = {"null": "empty", "other": "a function or an environment", "S4": "an S4 object", "text": "text"}


class RObject:
    """A value in an R file: a vector, an array, a list, a data frame or an S4 object.

    `value["name"]` gives an element of a list or a column of a data frame. Failing that, it gives the slot or the
    attribute of that name. `value[0]` gives a list's first element. Whatever is missing, or is of another kind than
    was asked for, raises an `InputError` that names the file and the place in it.

    Attributes
    ----------
    file
        The file that it is in.
    name
        Its place in the file, as R would write it, such as "fit$settings" or "om@stock".

    Examples
    --------
    >>> import fishframe as ff
    >>> fit = ff.read_r_file("my-fits.RData")["fits"]["low"]
    >>> fit["pars_posterior"]["K"].name
    'fits$low$pars_posterior$K'
    >>> fit["pars_posterior"]["K"].numbers().shape
    (60,)
    """

    def __init__(self, item: Item, file: Path, name: str) -> None:
        self._item = NULL if item.kind == "symbol" and item.content == _NULL_SLOT else item
        self.file = file
        self.name = name

    def __repr__(self) -> str:
        return f"<RObject {self.name or self.file.name}: {', '.join(self.classes) or self.kind}>"

    @property
    def kind(self) -> str:
        """One of "numbers", "logical", "text", "list", "S4", "call", "symbol", "null" and "other".

        An S4 object that is an array or a list at heart, as an FLQuant is, has the kind of that.
        """
        return self._item.kind

    @property
    def classes(self) -> tuple[str, ...]:
        """Its attribute "class". A plain list or vector has none."""
        return _texts_of(self._item.attributes.get("class", NULL))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of its elements or columns. It is empty if they have none."""
        return _texts_of(self._item.attributes.get("names", NULL))

    @property
    def dimnames(self) -> tuple[tuple[str, ...], ...]:
        """An array's labels along each axis. They are empty for an axis that has none."""
        labels = self._item.attributes.get("dimnames", NULL)
        return tuple(map(_texts_of, labels.content)) if labels.kind == "list" else ()

    def __len__(self) -> int:
        """As R's length: how many values a vector has, or elements a list, or columns a data frame."""
        return len(self._item.content)

    def __bool__(self) -> bool:
        return self.kind != "null"

    def __iter__(self) -> Iterator["RObject"]:
        """The elements of a list, or the slots of an S4 object."""
        if self.kind == "S4":
            yield from (self._attribute(name) for name in self._item.attributes if name != "class")
        elif self.kind in ("list", "call"):
            names = self.names
            yield from (self._element(position, names) for position in range(len(self)))

    def __contains__(self, name: str) -> bool:
        return self.get(name) is not None

    def __getitem__(self, key: str | int) -> "RObject":
        if isinstance(key, int):
            if self.kind not in ("list", "call") or not 0 <= key < len(self):
                raise self.error(f"must be a list of at least {key + 1} elements.")
            return self._element(key, self.names)
        part = self.get(key)
        if part is None:
            names = self.names or tuple(self._item.attributes)
            on_offer = f" It has: {listed(names, _MOST_NAMES_LISTED)}." if names else ""
            raise self.error(f'has no "{key}".{on_offer}')
        return part

    def get(self, name: str) -> "RObject | None":
        """Look for a part, as `value[name]` does.

        Parameters
        ----------
        name
            The name of an element, a column, a slot or an attribute. If two have the name, the first is taken.

        Returns
        -------
        RObject or None
            It is None if there is no such part, or if the part is NULL.
        """
        names = self.names[: len(self)] if self.kind == "list" else ()
        if name in names:
            return self._element(names.index(name), names) or None
        if name in self._item.attributes:
            return self._attribute(name) or None
        return None

    def numbers(self) -> Array:
        """Its values, with NaN for NA and 1 for TRUE. An array has R's shape, and a data frame is [row, column]."""
        if "data.frame" in self.classes:
            columns = [column.numbers() for column in self]
            if not columns or any(column.shape != (len(columns[0]),) for column in columns):
                raise self.error("must have columns of one length.")
            return np.column_stack(columns)
        if self.kind not in ("numbers", "logical") or "factor" in self.classes:
            raise self._not("numbers")
        stored = self._item.content
        with np.errstate(invalid="ignore"):
            # R's NA is a NaN of the kind that makes arithmetic warn. This puts a plain NaN in its place.
            is_missing = stored == MISSING_INTEGER if stored.dtype.kind == "i" else np.isnan(stored)
            values = np.where(is_missing, np.nan, stored)
        return values.reshape(self._shape(), order="F")

    def texts(self) -> list[str]:
        """Its values as text, with "" for NA. A factor gives its labels, and a formula gives one text."""
        if self.kind in ("call", "symbol"):
            return [_written(self._item)]
        if self.kind == "text":
            return list(_texts_of(self._item))
        if self.kind not in ("numbers", "logical"):
            raise self._not("text")
        if "factor" in self.classes:
            labels = dict(enumerate(_texts_of(self._item.attributes.get("levels", NULL)), start=1))
        elif self.kind == "logical":
            labels = {0: "FALSE", 1: "TRUE"}
        else:
            return ["" if math.isnan(value) else f"{value:.15g}" for value in self.numbers().ravel("F").tolist()]
        return [labels.get(code, "") for code in self._item.content.tolist()]

    def error(self, cause: str) -> InputError:
        """Make an error about this value.

        Parameters
        ----------
        cause
            What is wrong with it.

        Returns
        -------
        InputError
            It names the file, and the place in it.
        """
        return InputError(cause, self.name, str(self.file))

    def record_as(self, role: str) -> None:
        """Say in the account of inputs what this value was used as.

        Parameters
        ----------
        role
            A few words, such as "reference points".
        """
        record_input(self.file, self.name, role)

    def _not(self, wanted: str) -> InputError:
        found = "a factor" if "factor" in self.classes else _IN_WORDS.get(self.kind, f"a {self.kind}")
        return self.error(f"must be {wanted}, but is {found}.")

    def _shape(self) -> tuple[int, ...]:
        dimensions = self._item.attributes.get("dim")
        if dimensions is None:
            return (len(self),)
        lengths = dimensions.content.tolist() if dimensions.kind == "numbers" else [-1]
        is_sound = 0 < len(lengths) <= _MOST_DIMENSIONS and all(length >= 0 and length % 1 == 0 for length in lengths)
        if not is_sound or math.prod(lengths) != len(self):
            raise self.error(f"is damaged: its dimensions do not fit its {len(self):,} values.")
        return tuple(map(int, lengths))

    def _element(self, position: int, names: tuple[str, ...]) -> "RObject":
        name = names[position] if position < len(names) else ""
        place = f"{self.name}[[{position + 1}]]"
        if name:
            place = f"{self.name}${name}" if self.name else name
        return RObject(self._item.content[position], self.file, place)

    def _attribute(self, name: str) -> "RObject":
        return RObject(self._item.attributes[name], self.file, f"{self.name}@{name}")


def _texts_of(item: Item) -> tuple[str, ...]:
    return tuple(text or "" for text in item.content) if item.kind == "text" else ()


def _written(item: Item) -> str:
    """A formula or a call as R prints it, but without spaces."""
    if item.kind in ("symbol", "text"):
        return ",".join(text or "" for text in item.content)
    if item.kind == "numbers":
        return ",".join(f"{value:.15g}" for value in item.content.tolist())
    if item.kind != "call" or not item.content:
        return "..."
    function, *arguments = map(_written, item.content)
    is_operator = not any(letter.isalpha() for letter in function)
    if function == "(":
        return f"({','.join(arguments)})"
    if is_operator and len(arguments) == 1:
        return function + arguments[0]
    if is_operator and len(arguments) == 2:
        return function.join(arguments)
    return f"{function}({','.join(arguments)})"
