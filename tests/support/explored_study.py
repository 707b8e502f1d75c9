"""A small study for the explorer's tests, with a weighted reference set, two stocks and awkward names."""

import attrs
import numpy as np

import fishframe as ff
from fishframe.mse.study.study import with_defaults

MARKUP = "</script><img src=x onerror=window.harmed=1> $$x$$"
JAPANESE = "太平洋クロマグロ"


def _stock(name, fleet, catch):
    return f"""
[operating_model.stocks."{name}"]
type = "life-history"
last_age = 8
linf = 80.0
k = 0.3
t0 = -0.5
weight_a = 1e-5
maturity_50 = 42.0
maturity_95 = 50.0
natural_mortality = 0.3
recruitment = {{ type = "beverton-holt", ssb0 = 40000, steepness = 0.75, sigma = 0.5 }}

[operating_model.fleets.{fleet}]
type = "quota"
metiers.bottom.selectivity."{name}" = {{ type = "logistic", by = "length", at_50 = 38, at_95 = 48 }}
metiers.bottom.catch."{name}" = {[catch] * 10}

[operating_model.indices.{fleet}_survey]
stock = "{name}"
error.sigma = 0.2
"""


TEXT = f"""
name = "small"
title = "{MARKUP}"
replicates = 24
years = 6
metrics = ["PGK", "Csrt"]
objectives = [{{ metric = "PGK", years = [2028, 2031], at_least = 0.6 }}, {{ metric = "LRP", at_most = 0.3 }}]
management.interval = 2

[operating_model]
type = "age-structured"
first_year = 2016
last_year = 2025
{_stock("cod", "trawl", 4500)}
{_stock(JAPANESE, "line", 4000)}

[procedures.index]
rule.type = "index-based"
rule.index = {{ cod = "trawl_survey", "{JAPANESE}" = "line_survey" }}
rule.reference = 0.7
rule.step = 0.1
limits.max_tac = {{ default = 6000, cod = 5000 }}

[procedures."{MARKUP}"]
rule.default = {{ type = "constant-catch", tac = 3000 }}
rule.cod = {{ type = "constant-catch", tac = 6500 }}

[scenarios.base]
role = "reference"
weight = 3

[scenarios.poor]
role = "reference"
weight = 1
set.operating_model.r0_multiplier = 0.7
set.procedures.index.rule.band = 0.2
"""


def written(folder):
    path = folder / "small.toml"
    path.write_text(TEXT, encoding="utf-8")
    return path


def loaded(folder, settings=None):
    return with_defaults(ff.load_study(written(folder), settings))


@attrs.frozen(kw_only=True)
class OwnRule(ff.HCR):
    """A rule that no plugin registers. It breaks when `share` is above 2."""

    share: float = ff.setting(1.0, "The TAC, as a multiple of 3,000 t", above=0, at_most=3)
    halved: bool = ff.setting(False, "Halve the TAC")
    notes: str = ff.setting("notes.txt", "A file")

    def advise(self, view):
        if self.share > 2:
            raise ZeroDivisionError("the rule broke")
        return ff.Advice(tac=np.full_like(view.tac, (1500 if self.halved else 3000) * self.share))
