"""Cells that hold an error such as #DIV/0!, or a formula whose result was never stored.

calamine gives both as empty cells, which would pass for unknown values. So they are changed, in a copy of the workbook
in memory, into something that calamine does give.
"""

import re

from fishframe.tables.numbers import UNCALCULATED

_START_OF_CELL = rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>(?:\s[^<>]*?)?)(?<!/)>"
_CELL = re.compile(_START_OF_CELL + rb"(?P<content>(?:[^<]|<(?!/?(?P=prefix)c[\s>/]))*+)</(?P=prefix)c>")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w*)["']""")
_ERROR_TYPE = re.compile(rb"""\st\s*=\s*["']e["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*)?(?:/>|>(?P<text>[^<]*))")

# In an .xls file an error is a code. That of #N/A is left out here, since it means that a value is unknown.
_XLS_CODE = rb"[\x00\x07\x0f\x17\x1d\x24\x2b]"
_XLS_TYPED_ERROR = re.compile(rb"(\x05\x02\x08\x00.{6})" + _XLS_CODE + rb"\x01", re.DOTALL)
"""A BOOLERR record: its type and length, the cell's address and format, the code, and 1 for an error."""
_XLS_FORMULA_ERROR = re.compile(rb"(\x06\x00.{8})\x02." + _XLS_CODE + rb"(...\xff\xff)", re.DOTALL)
"""A FORMULA record: its type, length, address and format, and a result that starts with 2 for an error."""


def xlsx_failures_as_text(name: str, xml: bytes) -> bytes:
    """Give a part of an .xlsx file in which each failed cell holds text that says what it was."""
    if name.endswith(".bin") or b"sheetData" not in xml or not (_ERROR_TYPE.search(xml) or _FORMULA.search(xml)):
        return xml
    return _CELL.sub(_as_text_if_failed, xml)


def _as_text_if_failed(cell: re.Match[bytes]) -> bytes:
    text = _failure_in(cell["attributes"], cell["content"])
    if text is None:
        return cell[0]
    prefix = cell["prefix"]
    attributes = _TYPE.sub(b"", cell["attributes"])
    return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, attributes, prefix, text, prefix, prefix)


def _failure_in(attributes: bytes, content: bytes) -> bytes | None:
    """Give the text that stands for a cell's failure, or None if the cell is sound."""
    type_attribute = _TYPE.search(attributes)
    cell_type = type_attribute[1] if type_attribute else b"n"
    value = _VALUE.search(content)
    stored_text = (value["text"] or b"").strip() if value else b""
    if cell_type == b"e":
        return stored_text or UNCALCULATED.encode()
    if stored_text or cell_type == b"inlineStr" or not _FORMULA.search(content):
        return None
    # A formula such as IF(A1 > 0, A1, "") may have empty text as its result.
    gave_empty_text = cell_type == b"str" and value is not None
    return None if gave_empty_text else UNCALCULATED.encode()


def xls_with_errors_as_true(data: bytes) -> bytes:
    """Give an .xls file in which each error is TRUE.

    Other bytes may look like an error by chance. So the copy serves only to tell which empty cells were errors.
    """
    data = _XLS_TYPED_ERROR.sub(lambda record: record[1] + b"\x01\x00", data)
    return _XLS_FORMULA_ERROR.sub(lambda record: record[1] + b"\x01\x00\x01" + record[2], data)
