"""What a user gives an age-structured model is used and stated, or is refused or named as unused."""

import attrs
import pytest

import builders as b
import fishframe as ff


def with_die_off(year):
    class DieOff(ff.Stock):
        def biology(self, seasons):
            usual = b.stock().biology(seasons)
            return attrs.evolve(usual, past={year: attrs.evolve(usual, natural_mortality=1.0)})

    return b.model(stocks={"cod": DieOff()})


def outline(deviations, autocorrelation=0.0, **changes):
    curve = ff.BevertonHolt(ssb0=1e4, steepness=0.75, deviations=deviations, autocorrelation=autocorrelation)
    return b.model(stocks={"cod": b.stock(recruitment=curve)}, **changes).outline()


def test_schedules_outside_history_are_refused_or_named():
    assert not with_die_off(2010).outline().warnings
    assert "before 2001" in with_die_off(2000).outline().warnings[0]
    with pytest.raises(ff.InputError, match=r"stocks\.cod\.past.*2011, but history ends in 2010"):
        with_die_off(2011).outline()


def test_given_future_deviations_are_stated():
    assert "is on its curve" in outline([0.5] * 10).assumptions[-1]
    assert "last given deviation fades" in outline([0.5] * 10, autocorrelation=0.6).assumptions[-1]
    given = outline([0.5] * 13)
    assert given.assumptions[-2:] == (
        "The recruitment deviations of cod are given up to 2013, and do not vary until then.",
        "After 2013, the recruitment of cod follows its curve, with no random variation.",
    )
    assert not given.warnings


@pytest.mark.parametrize("choice", ["deterministic", "recent"])
def test_given_future_deviations_that_another_setting_replaces_are_warned_of(choice):
    replaced = outline([0.5] * 13, future_recruitment=choice)
    assert "after 2010 are not used" in replaced.warnings[0]
    assert not any("given" in sentence for sentence in replaced.assumptions)


def test_a_time_in_the_season_without_a_season_is_warned_of():
    (warning,) = b.model(indices={"survey": ff.Index(stock="cod", into_season=0.5)}).outline().warnings
    assert "into_season is not used" in warning
