"""Random damage to a file: a strategy for the edits, and a function that makes them."""

import re

from hypothesis import strategies as st

NUMBERS = ["0", "-1", "1", "2", "3", "0.5", "-0.1", "99", "1999", "20200", "1e-300", "1e30", "1e308", "1e999", "9" * 30]
WORDS = ["", "nan", "inf", "NA", "x", "é", "²", "1,5", "1.234", "50%", "true", "[]", "{}", "[[1]]", '""', "2020-01-01"]
SIGNS = [*"\"',;\t\n #$@=.\\\0", "x" * 300, "year", "stock", "catch", "9" * 5000]
EDITS = st.lists(
    st.tuples(
        st.sampled_from(["word"] * 4 + ["every word", "insert", "drop", "drop many", "repeat", "swap", "cut", "byte"]),
        st.integers(0, 10**6).map(lambda k: k * 7919),  # hypothesis favours small numbers, and so a file's first lines
        st.integers(0, 255),
        st.sampled_from(NUMBERS) | st.sampled_from(WORDS + SIGNS),
    ),
    min_size=1,
    max_size=3,
)


def damaged(data, edits):
    for how, position, other, text in edits:
        lines, new = data.split(b"\n"), text.encode()
        at, byte = position % len(lines), position % (len(data) + 1)
        words = list(re.finditer(rb'[^\s,=\[\]{}<>"]+', lines[at]))
        if how in ("word", "every word") and words:
            word = words[other % len(words)]
            lines[at] = lines[at][: word.start()] + new + lines[at][word.end() :]
            if how == "every word":
                lines = data.replace(word[0], new[:30]).split(b"\n")
        elif how in ("drop", "drop many"):
            del lines[at : at + 1 + other * (how == "drop many")]
        elif how == "repeat":
            lines.insert((at + other) % len(lines), lines[at])
        elif how == "swap":
            lines[at], lines[other % len(lines)] = lines[other % len(lines)], lines[at]
        else:
            rest = {"insert": new + data[byte:], "cut": b""}.get(how, bytes([other]) + data[byte + 1 :])
            lines = [data[:byte] + rest]
        data = b"\n".join(lines)
    return data
