"""A damaged file of MULTIFAN-CL gives a result or our error. A cut file never gives another result in silence."""

import re
from contextlib import contextmanager, suppress
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishframe as ff
from fishframe_mfcl import MultifanCL
from mfcl_model import write_run

pytestmark = pytest.mark.filterwarnings("ignore")

REPORT = "plot-09.par.rep"
FILES = [REPORT, "09.par", "fish.frq", "fish.var", "catch.rep", "labels.tmp", "selblocks.dat"]
WORDS = [
    "0",
    "-1",
    "2",
    "3",
    "0.5",
    "99",
    "2005",
    "1e-300",
    "1e25",
    "1e308",
    "9" * 30,
    "",
    "nan",
    "inf",
    "x",
    "#",
    "\n",
]
POSITIONS = st.integers(0, 10**6).map(lambda number: number * 7919)  # hypothesis favours small numbers


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """A run in quarters, one without its .frq file, and a run in years."""
    folders = [tmp_path_factory.mktemp("mfcl") for _ in range(3)]
    for folder, steps in zip(folders, (4, 4, 1), strict=True):
        write_run(folder, steps=steps)
    (folders[1] / "fish.frq").unlink()
    return folders


@contextmanager
def changed(path, change):
    whole = path.read_text("utf-8")
    path.write_text(change(whole), "utf-8")
    try:
        yield
    finally:
        path.write_text(whole, "utf-8")


def having(folders, name):
    """catch.rep is read only in the run without a .frq file."""
    if name == "catch.rep":
        return st.just(folders[1])
    return st.sampled_from([folder for folder in folders if (folder / name).exists()])


def read_all(folder):
    """The run's figures, as one array."""
    run = MultifanCL().read(folder)
    run.summary()
    statuses = [read("ssb_msy", "f_msy", with_errors=True) for read in (run.status, run.recent_status)]
    dynamics = run.dynamics()
    figures = [values for status in statuses for values in (status.stock, status.harvest)]
    figures += [fleet.f.ravel() for fleet in dynamics.fleets.values()]
    figures += [dynamics.ssb, dynamics.future.biology.movement.ravel()]
    return np.concatenate(figures)


def with_a_word_replaced(text, block, position, word):
    """Every block is as likely as any other, so that the short ones are damaged too."""
    blocks = re.split(r"(?=#)", text)
    block %= len(blocks)
    parts = re.split(r"(\s+)", blocks[block])
    parts[2 * (position % ((len(parts) + 1) // 2))] = word
    return "".join([*blocks[:block], *parts, *blocks[block + 1 :]])


@pytest.mark.parametrize("name", FILES)
@given(data=st.data(), block=POSITIONS, position=POSITIONS, word=st.sampled_from(WORDS))
def test_a_wrong_word_gives_a_result_or_our_error(folders, name, data, block, position, word):
    folder = data.draw(having(folders, name))
    with (
        changed(folder / name, lambda text: with_a_word_replaced(text, block, position, word)),
        suppress(ff.InputError),
    ):
        read_all(folder)


@cache
def figures_of_whole(folder):
    return read_all(folder)


@pytest.mark.parametrize("name", [REPORT, "09.par", "fish.frq", "catch.rep", "selblocks.dat"])
@given(data=st.data(), position=POSITIONS)
def test_a_cut_file_is_refused_or_gives_the_same_figures(folders, name, data, position):
    folder = data.draw(having(folders, name))
    expected = figures_of_whole(folder)
    with changed(folder / name, lambda text: text[: position % len(text)]):
        try:
            figures = read_all(folder)
        except ff.InputError as error:
            assert error.source.endswith(name)
            return
    np.testing.assert_array_equal(figures, expected)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        (REPORT, lambda text: text.replace("# MSY\n ", "# MSY\n -"), r'line \d+, "MSY": holds -'),
        (REPORT, lambda text: text.replace("at age\n ", "at age\n x", 1), r'line 37, "Mean weights at age": holds "x'),
        (REPORT, lambda text: text[: text.index("# Adult biomass\n") + 99], r'"Adult biomass": ends in the middle'),
        (REPORT, lambda text: text[: text.index("# MSY")], r'line \d+: ends without the heading "MSY"'),
        (REPORT, lambda text: "", "is no report of MULTIFAN-CL"),
        ("09.par", lambda text: text.replace("maturity \n 2", "maturity \n 9000"), "Are the two files of the same run"),
        ("fish.frq", lambda text: text.replace(" 2 4 1", " 2 5 1"), r"fish\.frq, line 2: has other numbers of regions"),
    ],
)
def test_damage_is_named_with_its_place(folders, name, change, message):
    with changed(folders[0] / name, change), pytest.raises(ff.InputError, match=message):
        ff.inspect(folders[0], replay=True)
