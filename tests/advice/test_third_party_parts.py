"""Through the declared methods alone, a third party's component can do all that a built-in one can."""

import shutil

import attrs
import numpy as np
import pytest
import xarray as xr
from attrs import frozen

import builders
import fishframe as ff
from fishframe.sources.runs import find
from fishframe_ss3 import StockSynthesis
from ss3_model import write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
FEW = {"years": 3, "workers": 1}


@frozen(kw_only=True)
class Bare(ff.OperatingModel):
    """It hides another model, so that none of that one's settings can be found on it."""

    hidden: ff.OperatingModel

    def outline(self):
        return self.hidden.outline()

    def start(self, replicates, seed, years):
        return self.hidden.start(replicates, seed, years)


@frozen(kw_only=True)
class Answering(Bare):
    def for_projection(self, options):
        return attrs.evolve(self, hidden=self.hidden.for_projection(options))

    def projection_basis(self, stock):
        return self.hidden.projection_basis(stock)


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    for m in (0.25, 0.3, 0.35):
        write_model(folder / f"m{m}", m=m)
    return folder


def study_of(model):
    rule = ff.load_study("tropical-tuna").procedures["pseudo-constant-catch"]
    return ff.Study(operating_model=model, procedures={"unused": rule}, replicates=12)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "point"},
        {"method": "delta-mvln", "stock_reference": "0.2 ssb0"},
        {"method": "grid-mvln"},
        {"method": "normal", "recruitment": "2005:2015"},
        {"share_years": "2000:2001", "catch": "50%,100%"},
    ],
)
def test_a_model_that_answers_for_itself_gives_the_matrix_of_the_built_in_one(grid, options):
    built_in = ff.AssessmentModel(sources={"s": grid})
    expected, got = (ff.k2sm(study_of(model), **options, **FEW) for model in (built_in, Answering(hidden=built_in)))
    names = ["stock", "harvest", "p_green", "catch_taken"]
    xr.testing.assert_equal(got[names], expected[names])


def test_it_can_have_exempt_fleets_too(grid):
    built_in = ff.AssessmentModel(sources={"s": grid})
    fleet = built_in.start([0], 1, 0).record()["fleet"][1][0]
    asked = {"target": "ssb > ssb_msy", "probability": 0.6, "horizon": 3, "workers": 1}
    expected, got = (
        ff.strategy(study_of(model), exempt=[fleet], **asked)["value"].item()
        for model in (built_in, Answering(hidden=built_in))
    )
    assert got == expected != ff.strategy(study_of(built_in), **asked)["value"].item()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"recruitment": "deterministic"}, "recruitment: cannot be chosen.*Bare.*for_projection"),
        ({"share_years": "2000:2001"}, "share_years: takes years only.*Bare.*for_projection"),
        ({"settings": {"recent_years": 2}}, "recent_years.*Bare.*for_projection"),
        ({"method": "delta-mvln"}, "no standard errors.*projection_basis"),
        ({"method": "grid-mvln"}, "no grid of runs.*projection_basis"),
    ],
)
def test_a_model_that_does_not_is_refused_with_the_name_of_the_method(grid, options, message, monkeypatch):
    monkeypatch.setattr(Bare, "start", lambda *_: pytest.fail("it was run"))
    with pytest.raises(ff.InputError, match=message):
        ff.k2sm(study_of(Bare(hidden=ff.AssessmentModel(sources={"s": grid}))), **options, **FEW)


@pytest.mark.parametrize(("how", "built_in"), [("point estimate", "point"), ("replicates", None)])
def test_a_method_says_how_it_is_projected(grid, how, built_in):
    class Declaring(ff.UncertaintyMethod):
        def projects_as(self):
            return how

        def distribution(self, estimates):
            return estimates

    expected, got = (ff.k2sm(grid, method=method, replicates=12, **FEW) for method in (built_in, Declaring()))
    np.testing.assert_array_equal(got["stock"], expected["stock"])


def test_a_way_of_projecting_that_does_not_exist_is_refused(grid):
    class Misspelt(ff.UncertaintyMethod):
        def projects_as(self):
            return "point-estimate"

        def distribution(self, estimates):
            return estimates

    with pytest.raises(ff.InputError, match=r'Misspelt\.projects_as.*Did you mean "point estimate"'):
        ff.k2sm(grid, method=Misspelt(), **FEW)


def test_only_a_note_on_indices_is_left_out_of_a_projection(grid):
    class Noting(Answering):
        def outline(self):
            notes = (ff.Note("The survey is noisy.", topic="indices"), "Indices of price play no part.")
            return attrs.evolve(super().outline(), assumptions=notes)

    result = ff.k2sm(study_of(Noting(hidden=ff.AssessmentModel(sources={"s": grid}))), **FEW)
    assert result.attrs["included"] == ["Indices of price play no part."]


class Forwarding(Bare):
    """It shows the hidden model's settings, which are not its own to change."""

    def __getattr__(self, name):
        return getattr(self.hidden, name)


def test_a_value_that_a_model_cannot_change_is_refused_and_not_passed_over(grid):
    certain = {"method": "point", **FEW}
    with pytest.raises(ff.InputError, match=r"method: calls for a change.*Forwarding.*for_projection"):
        ff.k2sm(study_of(Forwarding(hidden=ff.AssessmentModel(sources={"s": grid}))), **certain)
    tuna = ff.load_study("tropical-tuna").operating_model
    for mixed_fishery in (tuna, tuna.age_structured()):
        with pytest.raises(ff.InputError, match=r"calls for a change.*Forwarding.*for_projection"):
            ff.k2sm(study_of(Forwarding(hidden=mixed_fishery)), stock="BET", **FEW)


class OwnModelRun(ff.Assessment):
    """A real run's status, with a model and a chain of its own."""

    has_own_model = True
    drawn_by = "mcmc"

    def __init__(self, run):
        self.run = run
        self.end_year = run.end_year

    def summary(self):
        return self.run.summary()

    def catches(self):
        return self.run.catches()

    def status(self, biomass, f, *, with_errors):
        return self.run.status(biomass, f, with_errors=with_errors)

    def operating_model(self):
        return builders.model()

    def stored_draws(self):
        years = np.ones(len(self.status("ssb_msy", "f_msy", with_errors=False).years))
        return ff.Draws(values={"stock": np.outer([0.5, 2, 2, 2], years), "harvest": np.outer([0.5] * 4, years)})


class OwnModelReader(StockSynthesis):
    files = ("a name that this reader had first",)

    def read(self, path):
        return OwnModelRun(super().read(path))


def test_a_reader_can_bring_its_own_model_and_its_own_draws(grid, monkeypatch, tmp_path):
    grid = shutil.copytree(grid, tmp_path / "grid")  # the original has been read by the usual reader already
    monkeypatch.setattr(find, "_readers", lambda: [OwnModelReader()])
    assert ff.kobe(grid / "m0.3")["green"] == 0.75
    asked = {"method": "projection", "replicates": 12, **FEW}
    expected = ff.k2sm(study_of(builders.model()), **asked)
    np.testing.assert_array_equal(ff.k2sm(grid / "m0.3", **asked)["stock"], expected["stock"])
    # The three runs bring the same model, so their grid must give what one of them gives.
    np.testing.assert_array_equal(ff.k2sm(grid, **asked)["stock"], expected["stock"])


def test_a_kind_of_advice_that_a_model_refuses_is_blamed_on_the_option(monkeypatch):
    def refuse(*_):
        raise ff.InputError("this model takes only a TAC.")

    monkeypatch.setattr(type(builders.model().start([0], 1, 1)), "advance", refuse)
    with pytest.raises(ff.InputError, match="study, effort: this model takes only a TAC"):
        ff.k2sm(study_of(builders.model()), effort=[1], **FEW)
