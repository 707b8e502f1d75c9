"""`fishframe new example`, and the archive of made-up inputs behind it."""

import json
import re

import numpy as np
import pytest

import example_inputs
import fishframe as ff
from fishframe.cli import main


def names_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def words_of(path):
    """The words and the numbers of a text file or an R file."""
    if path.suffix.lower() in example_inputs.R_SUFFIXES:
        return list(r_values(ff.read_r_file(path)))
    words = re.split(r"[\s,]+", path.read_text())
    return [float(word) if re.fullmatch(r"-?\d+(\.\d*)?(e[-+]?\d+)?", word) else word for word in words]


def r_values(item):
    yield from item.names
    if item.kind == "numbers":
        yield from item.numbers().ravel().tolist()
    elif item.kind == "text":
        yield from item.texts()
    for part in item:
        yield from r_values(part)


def only(kind, words):
    return [word for word in words if isinstance(word, kind)]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return ff.new_example(tmp_path_factory.mktemp("example"))


def test_the_archive_is_up_to_date(example, tmp_path):
    """If this fails, run: python tests/support/example_inputs.py"""
    example_inputs.write_all(tmp_path)
    assert names_in(example) == names_in(tmp_path)
    for name in names_in(example):
        stored = words_of(example / name)
        fresh = words_of(tmp_path / name)
        assert only(str, stored) == only(str, fresh), name
        # Some files have six digits, and another processor may round the last one the other way.
        np.testing.assert_allclose(only(float, stored), only(float, fresh), rtol=2e-5, atol=1e-12, err_msg=name)


def test_every_input_is_listed_and_labelled_as_made_up(example):
    listed = re.findall(r"^  (\S+)  ", (example / "README.txt").read_text(), re.MULTILINE)
    assert {*listed, "README.txt"} == {path.name for path in example.iterdir()}

    texts = {name: " ".join(map(str, words_of(example / name))) for name in names_in(example)}
    unlabelled = [name for name, text in texts.items() if "made up" not in text.lower()]
    # These have no place for a comment. The SAM fit has its label as an attribute, which `r_values` does not give.
    assert unlabelled == ["my-sam.rds", "my-tuna/fish.var", "my-tuna/labels.tmp"]


def test_the_stock_synthesis_inputs_bring_no_warning(example, recwarn):
    ff.kobe(example / "my-run")
    ff.kobe(example / "my-grid", weights=example / "my-weights.csv", method="delta-mvln")
    assert [str(warning.message) for warning in recwarn if warning.category is ff.ResultWarning] == []


def test_it_writes_beside_other_files(example, tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["new", "example", str(tmp_path), "--json"])
    assert json.loads(capsys.readouterr().out) == {"out": str(tmp_path)}
    assert names_in(tmp_path) == sorted([*names_in(example), "notes.txt"])
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("users_file", ["my-data.csv", "README.txt", "my-run/starter.ss", "my-tables"])
def test_it_writes_nothing_if_a_name_is_taken(tmp_path, users_file):
    (tmp_path / users_file).parent.mkdir(exist_ok=True)
    (tmp_path / users_file).write_text("mine")
    with pytest.raises(ff.InputError, match=f"already holds {users_file.partition('/')[0]}, so nothing was written"):
        ff.new_example(tmp_path)
    assert names_in(tmp_path) == [users_file]
    assert (tmp_path / users_file).read_text() == "mine"


def test_a_file_is_refused_as_the_folder(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(ff.InputError, match="notes"):
        ff.new_example(tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"
