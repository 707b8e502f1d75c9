"""Small models for the tests, and a hypothesis strategy for ones with every feature of the engine."""

import attrs
import numpy as np
from hypothesis import strategies as st

import fishframe as ff
from fishframe.population.fleets import EFFORT_RULES
from fishframe.testing.strategies import CURVES, MEASURES, draw_stock, random_metier, randoms


def stock(**changes):
    """A stock of ages 0 to 5, without chance in its recruitment."""
    settings = {
        "last_age": 5,
        "natural_mortality": 0.3,
        "weight": [0.1, 0.5, 1.0, 1.6, 2.1, 2.5],
        "maturity": [0, 0, 0.5, 1, 1, 1],
        "recruitment": ff.BevertonHolt(ssb0=10_000, steepness=0.75),
    }
    return ff.TableStock(**settings | changes)


def fleet(history=None, selectivity=(0, 0.3, 0.8, 1, 1, 1), **changes):
    """A fleet that fished each stock at a constant F for ten years."""
    history = history or {"cod": 0.2}
    metier = ff.Metier(
        selectivity={name: ff.SelectivityAtAge(values=selectivity) for name in history},
        f={name: [f] * 10 for name, f in history.items()},
    )
    return ff.QuotaFleet(metiers={"net": metier}, **changes)


def model(**changes):
    """One stock of cod and one trawl fleet, with a history from 2001 to 2010."""
    settings = {"first_year": 2001, "last_year": 2010, "stocks": {"cod": stock()}, "fleets": {"trawl": fleet()}}
    return ff.AgeStructuredModel(**settings | changes)


def study(rule, operating_model=None, estimator=None, **changes):
    """A study of three replicates and nine years, with one procedure that is called "rule"."""
    settings = {"replicates": 3, "years": 9, "procedures": {"rule": ff.Procedure(rule=rule, estimator=estimator)}}
    return ff.Study(operating_model=operating_model or model(), **settings | changes)


def run(*arguments, **changes):
    """The results of one rule, without the axes for scenario and procedure."""
    return ff.run(study(*arguments, **changes), workers=1).isel(scenario=0, procedure=0)


def project(operating_model, advice, years=1, replicates=2):
    """Step a model under unchanging advice; gives the last simulation and its record."""
    simulation = operating_model.start(range(replicates), 1, years)
    for _ in range(years):
        simulation = simulation.advance(advice)
    return simulation, {name: values for name, (_, values) in simulation.record().items()}


@st.composite
def models(draw, effort_rules=EFFORT_RULES, curves=CURVES, sigma=0.4, areas=3, measures=MEASURES):
    """Up to three stocks and fleets, in unequal seasons and areas with movement, with sexes and grids of models."""
    random = draw(randoms)
    seasons = random.dirichlet(np.full(draw(st.integers(1, 4)), 5.0))
    area_names = [f"area{number}" for number in range(draw(st.integers(1, areas)))]
    stock_names = ["A", "B", "C"][: draw(st.integers(1, 3))]
    stocks = {name: draw_stock(draw, random, len(seasons), area_names, curves, sigma, measures) for name in stock_names}

    def selectivity(name):
        ages = len(stocks[name].models["model0"].maturity)
        return ff.SelectivityAtAge(values=random.uniform(0.2, 1, ages))

    def metier(takes_all):
        """With `takes_all`, it fishes every stock in every area."""
        taken = [name for name in stocks if takes_all or random.random() < 0.6] or ["A"]
        everywhere = random_metier(random, taken, 3, selectivity)
        in_one_area = not takes_all and draw(st.integers(0, 1)) == 1
        season_shares = random.dirichlet(np.full(len(seasons), 5.0))
        return attrs.evolve(everywhere, areas=area_names[:1] if in_one_area else (), season_shares=season_shares)

    fleets = {}
    for position in range(draw(st.integers(1, 3))):
        metiers = {f"metier{number}": metier(takes_all=position == 0) for number in range(draw(st.integers(1, 2)))}
        fleets[f"fleet{position}"] = ff.QuotaFleet(metiers=metiers, effort_rule=draw(st.sampled_from(effort_rules)))
    return ff.AgeStructuredModel(
        first_year=2001, last_year=2003, seasons=seasons, areas=area_names, stocks=stocks, fleets=fleets, draw="in-turn"
    )
