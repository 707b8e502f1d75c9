"""Reading a whole R file."""

from functools import lru_cache
from pathlib import Path

from fishframe.base.errors import InputError
from fishframe.tables.inputs.account import current_account
from fishframe.tables.inputs.stamps import FileStamp, stamp_of
from fishframe.tables.r.items import Item
from fishframe.tables.r.objects import RObject


def read_r_file(path: str | Path) -> RObject:
    """Read an .RData, .rda or .rds file. Nothing in it is run.

    Parameters
    ----------
    path
        The file. It may be packed with gzip, bzip2 or xz.

    Returns
    -------
    RObject
        A list of the file's objects by name. The one object of an .rds file is named after the file.

    Examples
    --------
    >>> import fishframe as ff
    >>> fits = ff.read_r_file("my-fits.RData")["fits"]
    >>> fits.names
    ('low', 'high')
    """
    file = Path(path)
    try:
        stamp = stamp_of(file)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=str(file)) from None
    objects = _objects(file, stamp)
    current_account().file(file)
    return RObject(objects, file, "")


def forget_last_file() -> None:
    """Free the memory of the file that was read last."""
    _objects.cache_clear()


@lru_cache(maxsize=1)
def _objects(file: Path, stamp: FileStamp) -> Item:
    """The last file is kept, since one that holds no assessment is next asked for its tables."""
    from fishframe.tables.r.parsing import parse

    item, is_workspace = parse(file)
    if is_workspace:
        return item
    return Item("list", [item], {"names": Item("text", [file.stem])})
