"""Lists of names that are written A,B, where a name may itself have a comma."""

from collections.abc import Iterable, Sequence


def names_in(given: Sequence[str] | str | None, known: Iterable[str]) -> Sequence[str] | None:
    """Split text at its commas, but keep together the longest run of pieces that is a known name."""
    if not isinstance(given, str):
        return given
    name_by_pieces = {_pieces(name): name for name in known}
    pieces = _pieces(given)
    names = []
    while pieces:
        length = next((length for length in range(len(pieces), 1, -1) if pieces[:length] in name_by_pieces), 1)
        names.append(name_by_pieces.get(pieces[:length], pieces[0]))
        pieces = pieces[length:]
    return names


def _pieces(text: str) -> tuple[str, ...]:
    return tuple(piece.strip() for piece in text.split(","))
