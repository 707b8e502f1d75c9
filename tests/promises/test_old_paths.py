"""A script that imports from the modules of 0.1.0 still runs, and what it pickled still loads and works.

pickles-0.1.0/make.py says what the archive holds. When a test here fails after a move or a rename, add the old name to
fishframe/_old_paths.py.
"""

import contextlib
import importlib
import inspect
import json
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import attrs
import pytest

import fishframe as ff
from object_uses import numbers_of, public_objects

ARCHIVE = zipfile.Path(Path(__file__).parent / "pickles-0.1.0" / "pickles.zip")
EXPECTED = json.loads((ARCHIVE / "expected.json").read_text("utf-8"))
SIMULATION = "simulation biomass-dynamic"
"""A simulation is the private state of a run in progress, and is not kept from one release to the next."""
KEPT = [name for name in EXPECTED["numbers"] if name != SIMULATION]
WITH_WRONG_SPREAD = {
    "AssessmentModel": [".gives.0.ssb", ".gives.0.f_ratio"],
    "study of an assessment": [".gives.ssb", ".gives.catch", ".gives.tac", ".gives.f_ratio"],
}
"""Release 0.1.0 drew this run's SSB with 1.4 times its own error. These numbers must be those of a new model."""

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """Work in a folder with the files that the pickled objects name."""
    folder = tmp_path_factory.mktemp("pickles")
    ARCHIVE.root.extractall(folder)
    with contextlib.chdir(folder / "inputs"):
        yield


def load(name):
    data = (ARCHIVE / f"{name}.pickle").read_bytes()
    if sys.platform == "win32" and b"PosixPath" in data:
        pytest.skip("Python cannot load a path from another kind of system")
    return pickle.loads(data)


def built_again(value):
    if isinstance(value, ff.Study):
        return attrs.evolve(value, operating_model=built_again(value.operating_model))
    return ff.AssessmentModel(sources=value.sources)


@pytest.mark.parametrize(("full_name", "old_path"), EXPECTED["modules"].items())
def test_a_public_name_is_in_the_module_that_defined_it(full_name, old_path):
    name = full_name.rpartition(".")[2]
    assert getattr(importlib.import_module(old_path), name) is public_objects()[full_name]


def test_the_old_paths_work_in_a_new_process():
    """Here other tests have imported every module already, which could hide a fault."""
    lines = [f"from {path} import {name.rpartition('.')[2]}" for name, path in EXPECTED["modules"].items()]
    subprocess.run([sys.executable, "-P", "-c", "\n".join(lines)], check=True)


def test_an_old_path_makes_up_no_names():
    with pytest.raises(ImportError):
        from fishframe._jobs.status import missing  # noqa: F401
    with pytest.raises(ImportError):
        from fishframe.io.fit_file import nothing  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("fishframe._jobs.nothing")


def test_a_pickled_class_or_function_is_the_public_one():
    today = public_objects()
    assert [name for name, value in load("public names").items() if value is not today[name]] == []


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("name", KEPT)
def test_a_pickled_object_gives_the_numbers_that_it_gave(name):
    value = load(name)
    assert repr(value)
    numbers = numbers_of(pickle.loads(pickle.dumps(value)))
    expected_numbers = dict(EXPECTED["numbers"][name])
    if name in WITH_WRONG_SPREAD:
        built_today = numbers_of(built_again(value))
        expected_numbers |= {place: built_today[place] for place in WITH_WRONG_SPREAD[name]}
    for place, expected in expected_numbers.items():
        # The numbers may have come from another kind of processor, and some are the end of a search.
        assert numbers[place] == pytest.approx(expected, rel=1e-5), place


def test_a_pickled_error_keeps_its_parts():
    error = load("InputError")
    assert isinstance(error, ff.InputError)
    assert (error.source, error.place, str(error)) == ("catch.csv", "row 3", "catch.csv, row 3: is negative.")


def test_an_old_simulation_fails_to_load_and_so_cannot_give_wrong_numbers():
    with pytest.raises(AttributeError, match="_Simulation"):
        load(SIMULATION)


def classes_within(value):
    yield from type(value).__mro__
    if attrs.has(type(value)):
        value = [getattr(value, field.name) for field in attrs.fields(type(value))]
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for part in value:
            yield from classes_within(part)


def test_every_public_class_of_the_release_has_a_pickled_instance():
    pickled = {cls for name in KEPT for cls in classes_within(load(name))}
    classes = {value for value in load("public names").values() if inspect.isclass(value)}
    # MixedPopulations holds compiled tables, which 0.1.0 could not pickle. So does a simulation of a model with ages.
    assert classes - pickled == {ff.MixedPopulations, ff.Simulation}
