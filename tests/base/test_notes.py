"""A note is text with a topic, and keeps its topic wherever it is sent."""

import copy
import json
import pickle

from hypothesis import given
from hypothesis import strategies as st

from fishframe.base.notes import INDICES, Note, prefixed, topic_of

NOTES = st.builds(Note, st.text(), st.text())


@given(st.text(), st.text())
def test_a_note_stands_wherever_its_text_does(text, topic):
    note = Note(text, topic)
    assert note == text
    assert note in {text}
    assert json.dumps(note) == json.dumps(text)


@given(NOTES)
def test_a_note_survives_pickle_and_copy(note):
    pickled = [pickle.loads(pickle.dumps(note, protocol)) for protocol in range(pickle.HIGHEST_PROTOCOL + 1)]
    for twin in [*pickled, copy.copy(note), copy.deepcopy(note)]:
        assert (type(twin), twin, twin.topic) == (Note, note, note.topic)


@given(st.text(), NOTES | st.text())
def test_words_in_front_of_a_sentence_leave_its_topic(prefix, sentence):
    longer = prefixed(prefix, sentence)
    assert longer == f"{prefix}{sentence}"
    assert topic_of(longer) == topic_of(sentence)


def test_only_a_note_that_was_given_a_topic_has_one():
    assert topic_of(Note("Errors are lognormal.", INDICES)) == "indices"
    assert topic_of(Note("Errors are lognormal.")) == ""
    assert topic_of("Errors are lognormal.") == ""
