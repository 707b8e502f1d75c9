"""A study beyond the limits on its dimensions is refused before anything runs."""

import re
import tomllib
from importlib.resources import files

import pytest
import tomli_w

import fishframe as ff

TEMPLATE = (files("fishframe.data") / "template.toml").read_text(encoding="utf-8")
BASE = tomllib.loads(TEMPLATE)
MODEL = BASE["operating_model"]
SNAPPER = "operating_model.stocks.snapper"


def copies(one, count):
    return {f"n{k}": one for k in range(count)}


def areas(count):
    return {"operating_model.areas": list(copies(0, count))}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"years": 1001}, "years: is 1001, but must be at least 1 and at most 1000"),
        ({f"{SNAPPER}.last_age": 501}, "at most 500"),
        ({"operating_model.last_year": 20250}, "last_year: gives 18,245 years of history, but the limit is 2,000"),
        ({"operating_model.seasons": [1 / 400] * 400}, "seasons: gives 400 seasons, but the limit is 365"),
        (areas(101), "areas: gives 101 areas"),
        ({"operating_model.stocks": copies(MODEL["stocks"]["snapper"], 100)}, "gives 101 stocks"),
        ({"operating_model.fleets": copies(MODEL["fleets"]["trawl"], 500)}, "gives 501 fleets"),
        ({"operating_model.indices": copies({"stock": "snapper"}, 500)}, "gives 501 indices"),
        (
            {"operating_model.fleets.trawl.metiers": copies(MODEL["fleets"]["trawl"]["metiers"]["bottom"], 1000)},
            "gives 1,001 metiers",
        ),
        ({f"{SNAPPER}.morphs": [{"share": 1 / 201}] * 201}, "snapper.morphs: gives 201 morphs"),
        (areas(100) | {"operating_model.seasons": [0.01] * 100, f"{SNAPPER}.last_age": 400}, "401,000,000 classes"),
    ],
)
def test_a_model_beyond_a_limit_is_refused(tmp_path, changes, message):
    with pytest.raises(ff.InputError, match=re.escape(message)):
        ff.run(ff.new_study(tmp_path / "study.toml"), settings=changes, workers=1)


@pytest.mark.parametrize("name", ["procedures", "scenarios"])
def test_a_study_has_a_limit_on_its_procedures_and_scenarios(tmp_path, name):
    (path := tmp_path / "study.toml").write_text(
        tomli_w.dumps(BASE | {name: copies(next(iter(BASE[name].values())), 501)})
    )
    with pytest.raises(ff.InputError, match=f"{name}: gives 501 {name}, but the limit is 500"):
        ff.load_study(path)
