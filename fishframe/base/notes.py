"""A sentence for the reader of a result, which says what it is about."""

from typing import Self

INDICES = "indices"
"""The topic of a note on the indices of abundance."""
SSB_F0 = "ssb_f0"
"""The topic of an assessment's note on SSB without fishing."""


class Note(str):
    """A sentence with a topic. It is text, so it can stand wherever an assumption or a warning does.

    A report leaves out the notes whose topic has no bearing on its result. Plain text is always shown.

    Parameters
    ----------
    text
        The sentence.
    topic
        What it is about. The topic "indices" is left out of a projection, because a constant catch reads no index. An
        assessment's assumption with the topic "ssb_f0" becomes a warning wherever SSB without fishing is used.

    Examples
    --------
    >>> import fishframe as ff
    >>> ff.Note("Index error is assumed to be lognormal.", topic="indices").topic
    'indices'
    """

    topic: str

    def __new__(cls, text: str, topic: str = "") -> Self:
        note = super().__new__(cls, text)
        note.topic = topic
        return note


def topic_of(sentence: str) -> str:
    """Empty for plain text."""
    return sentence.topic if isinstance(sentence, Note) else ""


def prefixed(prefix: str, sentence: str) -> Note:
    """The sentence with some words in front of it, and with the same topic."""
    return Note(prefix + sentence, topic_of(sentence))
