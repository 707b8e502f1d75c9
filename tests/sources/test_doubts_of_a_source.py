"""A source's doubts about itself reach every command that builds on it, and are given once."""

import re
import warnings
from functools import partial

import numpy as np
import pytest

import fishframe as ff
import jabba_fit
import r_writer
import vpa_data
from fishframe_uncertainty import Mcmc
from ss3_model import END, write_model

pytestmark = pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")

SMALL = {"years": 3, "replicates": 4}


def short_jabba_chain(folder):
    jabba_fit.write(folder / "fit.rdata")
    return folder / "fit.rdata"


def grid_of_short_jabba_chains(folder):
    jabba_fit.write(folder / "long.rdata", draws=2000)
    jabba_fit.write(folder / "short.rdata", seed=2)
    return folder


def spict_that_did_not_converge(folder):
    (folder / "flat.csv").write_text("year,catch,cpue\n" + "".join(f"{2000 + k},100,1\n" for k in range(12)))
    ff.fit("spict", folder / "flat.csv", out=folder / "fit", workers=1)
    return folder / "fit"


def vpa_with_a_short_chain(folder):
    vpa_data.write_tables(folder / "tables", noise=0.1)
    ff.fit("vpa", folder / "tables", method=Mcmc(steps=30), replicates=8, out=folder / "fit", workers=1)
    return folder / "fit"


def vpa_of_catches_in_another_unit(folder):
    vpa_data.write_tables(folder / "tables", noise=0.1)
    catches = folder / "tables" / "catch.csv"
    catches.write_text(catches.read_text().replace("catch", "catch (kg)"))
    ff.fit("vpa", folder / "tables", out=folder / "fit", workers=1)
    return folder / "fit"


def run_with_a_large_gradient(folder):
    write_model(folder / "run")
    report = folder / "run" / "Report.sso"
    first_line, rest = re.sub(r"Convergence_Level:.*", "", report.read_text()).split("\n", 1)
    report.write_text(f"{first_line}\nConvergence_Level: 12 is_final_gradient\n{rest}")
    return folder / "run"


def warnings_of(command):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        command()
    return [str(warning.message) for warning in caught if warning.category is ff.ResultWarning]


def commands_on_a_source(source, **method):
    common = {"replicates": 4, "workers": 1, **method}
    question = {"target": "ssb > ssb_msy", "probability": 0.5, "horizon": 2}
    return {
        "k2sm": partial(ff.k2sm, source, catch="100%", years=2, **common),
        "strategy": partial(ff.strategy, source, **question, **common),
    }


def commands_on_a_study(file, **settings):
    def study():
        return ff.load_study(file, SMALL | settings)

    question = {"procedure": "recent-catch", "parameter": "tac", "metric": "PGK", "target": 0.5}
    return {
        "run": lambda: ff.run(study(), workers=1),
        "tune": lambda: ff.tune(study(), **question, workers=1),
        "k2sm of the study": lambda: ff.k2sm(study(), catch="100%", years=2, workers=1),
    }


def assert_each_warns_once(commands, doubt):
    counts = {name: sum(doubt in message for message in warnings_of(command)) for name, command in commands.items()}
    assert counts == dict.fromkeys(commands, 1)


@pytest.mark.parametrize(
    ("make", "method", "doubt"),
    [
        (short_jabba_chain, None, "The MCMC has"),
        (short_jabba_chain, "mcmc", "The MCMC has"),
        (short_jabba_chain, "delta-mvln", "The MCMC has"),
        (grid_of_short_jabba_chains, None, '": The MCMC has'),
        (spict_that_did_not_converge, "point", "did NOT converge"),
        (vpa_with_a_short_chain, "mcmc", "The MCMC has NOT settled"),
        (vpa_of_catches_in_another_unit, None, '"catch (kg)" were taken to be in thousands'),
        (run_with_a_large_gradient, None, "may not have converged"),
    ],
)
def test_every_command_gives_the_doubt(tmp_path, make, method, doubt):
    (tmp_path / "source").mkdir()
    source = make(tmp_path / "source")
    file = tmp_path / "study.toml"
    commands = {
        "kobe": partial(ff.kobe, source, method=method),
        **commands_on_a_source(source, method=method),
        "new study": partial(ff.new_study, file, source),
        **commands_on_a_study(file),
    }
    assert_each_warns_once(commands, doubt)


def test_a_study_on_the_mcmc_draws_of_a_run_gives_their_doubt(tmp_path):
    run = tmp_path / "run"
    write_model(run)
    drift = np.linspace(0.9, 1.1, 200)
    rows = [f"{k} 1 {size} 0.5" for k, size in enumerate(drift, start=1)]
    heading = f"Iter Objective_function Bratio_{END} F_{END}"
    (run / "derived_posteriors.sso").write_text("\n".join([heading, *rows]) + "\n")
    file = ff.new_study(tmp_path / "study.toml", run)
    commands = commands_on_a_source(run, method="mcmc") | commands_on_a_study(file, **{"operating_model.draws": "mcmc"})
    assert_each_warns_once(commands, "The MCMC has NOT settled")
    assert not any("MCMC" in message for message in warnings_of(commands_on_a_study(file)["run"]))


def test_the_page_of_a_study_gives_the_doubt_and_a_settled_chain_has_none(tmp_path):
    fit = jabba_fit.make(draws=2000, trajectories=False)
    r_writer.save(tmp_path / "settled.rdata", jabba=fit)
    assert warnings_of(partial(ff.new_study, tmp_path / "settled.toml", tmp_path / "settled.rdata")) == []

    file = ff.new_study(tmp_path / "study.toml", short_jabba_chain(tmp_path))
    ff.run(ff.load_study(file, SMALL), out=tmp_path / "out", workers=1)
    assert "The MCMC has" in (tmp_path / "out" / "report.html").read_text("utf-8")
