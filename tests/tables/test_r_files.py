"""R's files are read as they were written, and a bad one gets our own message."""

import contextlib
import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import fishframe as ff
import r_writer as r
from fishframe.tables.r import parsing, unpacking
from fishframe.tables.r.frames import rows_of, tables_in
from fishframe.tables.r.reading import forget_last_file

names = st.text("abcé.", min_size=1, max_size=4)
vectors = st.one_of(
    st.lists(st.floats(), min_size=1, max_size=4),
    st.lists(st.integers(-(2**31) + 1, 2**31 - 1), min_size=1, max_size=4),
    st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=4), min_size=1, max_size=4),
    st.builds(r.Sequence, st.integers(-5, 2000), st.integers(0, 5), st.booleans()),
    st.none(),
)


def containers(inner):
    environments = st.builds(r.Environment, st.dictionaries(names, inner, max_size=3))
    return st.one_of(st.dictionaries(names, inner, max_size=3), environments, st.builds(r.Function, environments))


workspaces = st.dictionaries(names, st.recursive(vectors, containers, max_leaves=12), min_size=1, max_size=4)


def assert_holds(value, written):
    if isinstance(written, dict):
        assert value.names == tuple(written)
        for part, written_part in zip(value, written.values(), strict=True):
            assert_holds(part, written_part)
    elif isinstance(written, r.Sequence):
        assert value.texts() == [str(written.first + step) for step in range(written.length)]
        assert value.kind == ("text" if written.as_text else "numbers")
    elif isinstance(written, list) and isinstance(written[0], str):
        assert value.texts() == written
    elif isinstance(written, list):
        assert_array_equal(value.numbers(), written)
    else:
        assert value.kind == ("null" if written is None else "other")


def read(tmp_path, data):
    forget_last_file()
    (tmp_path / "a.RData").write_bytes(data)
    return ff.read_r_file(tmp_path / "a.RData")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("r")


@given(workspaces, st.sampled_from(list(r.PACKINGS)), st.sampled_from([2, 3]))
def test_a_workspace_is_read_as_it_was_written(folder, objects, packing, version):
    """A name that first stands inside a function is later only referred to, so skipping must remember it."""
    assert_holds(read(folder, r.PACKINGS[packing](r.workspace_bytes(objects, version))), objects)


def test_arrays_slots_factors_and_formulas(tmp_path):
    values = np.array([[1.0, 2.0, r.NA], [4.0, 5.0, 6.0]])
    quant = r.array(values, {"age": ["1", "2"], "year": r.Sequence(2001, 3, as_text=True)}, units="t")
    curve = r.Call("~", [r.Symbol("rec"), r.Call("*", [r.Symbol("a"), r.Call("exp", [r.Call("-", [2.5])])])])
    slots = {"n": quant, "curve": curve, "sex": r.factor(["m", "f", "m"]), "none": r.Symbol("\x01NULL\x01")}
    slots |= {"ages": r.Value(r.Wrapped([1.0, 2.0]), {"names": ["min", "max"]}), "port": [b"Gij\xf3n", None]}
    stock = ff.read_r_file(r.save_rds(tmp_path / "cod.rds", r.s4("FLStock", **slots)))["cod"]
    assert stock.classes == ("FLStock",)
    assert_array_equal(stock["n"].numbers() + 1, [[2, 3, np.nan], [5, 6, 7]])
    assert stock["n"].dimnames == (("1", "2"), ("2001", "2002", "2003"))
    assert stock["n"]["units"].texts() == ["t"]
    assert stock["curve"].texts() == ["rec~a*exp(-2.5)"]
    assert stock["sex"].texts() == ["m", "f", "m"]
    assert (stock["ages"].names, stock["ages"].numbers().tolist()) == (("min", "max"), [1, 2])
    assert stock["port"].texts() == ["Gijón", ""]
    assert "none" not in stock
    with pytest.raises(ff.InputError, match=r"cod.rds, cod@sex: must be numbers, but is a factor"):
        stock["sex"].numbers()
    with pytest.raises(ff.InputError, match=r'cod.rds, cod: has no "m". It has: n, curve'):
        stock["m"]


def look_at_everything(value):
    with contextlib.suppress(ff.InputError):
        value.texts()
    with contextlib.suppress(ff.InputError):
        value.numbers()
    assert all(isinstance(labels, tuple) for labels in value.dimnames)
    for part in value:
        look_at_everything(part)


SAMPLE = r.workspace_bytes(
    {
        "f": r.Function(r.Environment({"x": [1.0], "z": [1j]})),
        "table": pd.DataFrame({"year": [1, 2], "name": ["a", "b"]}),
        "stock": r.s4("S", n=r.array(np.ones((1, 2)), (["a"], r.Sequence(1, 2, True))), sex=r.factor(["m"])),
        "last": r.Call("+", [r.Wrapped([1.0]), r.Symbol("x")]),
    }
)


@pytest.mark.parametrize("packing", r.PACKINGS)
def test_a_file_that_is_cut_anywhere_is_refused_with_its_place(tmp_path, packing):
    data = r.PACKINGS[packing](SAMPLE)
    for length in range(8, len(data), 7):
        with pytest.raises(ff.InputError, match=r"a.RData, byte [\d,]+ once unpacked.*: is cut short"):
            read(tmp_path, data[:length])


def test_any_wrong_byte_gives_a_value_or_our_own_error(tmp_path):
    random = np.random.default_rng(1)
    refused = 0
    for position in [*range(len(SAMPLE))] * 2:
        data = bytearray(SAMPLE)
        data[position] = random.choice([0, 1, 2, 6, 13, 16, 19, 25, 238, 254, 255, random.integers(256)])
        try:
            objects = read(tmp_path, data)
            look_at_everything(objects)
            for table in tables_in(objects).values():
                rows_of(table)
        except ff.InputError:
            refused += 1
    assert 0 < refused < 2 * len(SAMPLE)


def test_a_wrong_checksum_is_noticed(tmp_path):
    data = bytearray(gzip.compress(r.workspace_bytes({"x": np.arange(9.0)}), 0))
    data[-20] ^= 1
    with pytest.raises(ff.InputError, match="is damaged, and cannot be unpacked"):
        read(tmp_path, data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"year,catch\n", "is not an R data file"),
        (b"version https://git-lfs", "Git LFS"),
        (b"RDA3\nA\n3\n", "not as ASCII"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
        (r.rds_bytes(r.Raw(r.integers(19, 1) * 100_000)), "nests too deeply"),
        (r.rds_bytes(r.Raw(r.integers(4, 0) * 100_000)), "nests too deeply"),
        (r.rds_bytes(r.Raw(r.integers(21, 0) + r.integers(254, 1, 21) * 100_000)), "nests too deeply"),
        (r.rds_bytes(r.Raw(r.integers(14, 2**31 - 1))), "more than 1000 MB"),
        (r.rds_bytes(r.Sequence(1, 10**12)), "more than 1000 MB"),
        (r.rds_bytes(r.Raw(r.integers(19, 2**30))), "holds too much"),
        (r.rds_bytes(r.Raw(r.integers(16, 2**30))), "holds too much"),
        (r.workspace_bytes({"fit": r.s4("S", n=r.Raw(r.integers(77)))}), r"in fit@n: is damaged: .* unknown type 77"),
    ],
    ids=range(13),
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, data, message):
    with pytest.raises(ff.InputError, match=message):
        read(tmp_path, data)


def test_a_file_that_unpacks_past_the_limit_is_refused_in_little_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_MEGABYTES", 20)
    data = gzip.compress(r.rds_bytes(r.Environment({"x": np.zeros(3_000_000)})), 1)
    tracemalloc.start()
    with pytest.raises(ff.InputError, match="more than 20 MB"):
        read(tmp_path, data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_large_arrays_come_back_from_their_temporary_files(tmp_path, monkeypatch):
    monkeypatch.setattr(parsing, "_BYTES_IN_MEMORY", 0)
    values = np.arange(600_000.0)
    objects = read(tmp_path, r.workspace_bytes({"a": values, "b": -values}))
    assert_array_equal(objects["a"].numbers(), values)
    assert_array_equal(objects["b"].numbers(), -values)


STATUS = pd.DataFrame({"year": 2020, "iter": [1, 2, 3], "stock": [1.234, 0.5, 2.0], "harvest": [0.5, 1.5, 1.001]})


def test_a_data_frame_is_a_table_like_any_other(tmp_path):
    STATUS.to_csv(tmp_path / "status.csv", index=False)
    file = r.save(tmp_path / "r" / "status.RData", catches=pd.DataFrame({"year": [1], "t": [2]}), runs={"base": STATUS})
    expected = ff.kobe(tmp_path / "status.csv")
    for source in (file, file.parent):
        result = ff.kobe(source)
        assert result.equals(expected)
        assert '"column": "object \\"catches\\"", "role": null' in result.attrs["inputs"]


def test_the_user_chooses_among_several_data_frames(tmp_path):
    file = r.save(tmp_path / "work.rda", low=STATUS.assign(stock=0.1), runs={"high": STATUS.assign(stock=3.0)})
    with pytest.raises(ff.InputError, match=r'2 tables: low \(3 rows\), runs.high \(3 rows\).*"object": "low"'):
        ff.kobe(file)
    for name in ("runs$high", "runs.high", "HIGH"):
        assert ff.kobe(file, where={"object": name})["stock"].item() == pytest.approx(3)
    with pytest.raises(ff.InputError, match=r"It has: low, runs\.high"):
        ff.kobe(file, where={"object": "middle"})


def test_a_table_that_could_have_been_meant_gets_a_warning(tmp_path):
    file = r.save(tmp_path / "work.rda", draws=STATUS, medians=STATUS.drop(columns="iter")[:1])
    with pytest.warns(ff.ResultWarning, match='the table draws was read, and not medians.*"object": "medians"'):
        ff.kobe(file)


def test_a_bad_cell_is_placed_by_the_row_that_r_shows(tmp_path):
    file = r.save_rds(tmp_path / "status.rds", STATUS.assign(stock=["1", "x", "2"]))
    with pytest.raises(ff.InputError, match='row 2: stock is "x"'):
        ff.kobe(file)


@pytest.mark.reference
def test_every_real_file_is_read(reference):
    files = [file for file in reference.rglob("*") if unpacking.is_r_file(file)]
    assert len(files) >= 17
    for file in files:
        assert len(ff.read_r_file(file)) > 0
