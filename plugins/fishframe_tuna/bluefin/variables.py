"""The meaning and the unit of each variable that only the bluefin model records."""

from fishframe import Variable

VARIABLES = {
    "f01": Variable(meaning="true F0.1, from the three years before this one", unit="1/year"),
    "selectivity": Variable(meaning="the true selectivity behind that F0.1"),
    "index_selectivity": Variable(meaning="each index's true selectivity"),
    "index_catch": Variable(meaning="the catch of each index's fleet, before error", unit="1000 fish"),
    "index_age_shares": Variable(meaning="each age's share of the fish that an index samples, before error"),
    "effective_ssb": Variable(meaning="SSB that reaches the natal area, and gives this year's recruits", unit="t"),
    "hinge": Variable(meaning="the effective SSB below which recruitment falls", unit="t"),
    "no_catch_ssb": Variable(meaning="SSB had nothing been caught in the projection", unit="t"),
    "steady_unfished_ssb": Variable(meaning="unfished SSB per recruit times this year's recruits", unit="t"),
    "long_term_catch": Variable(
        meaning="yield after many years at one F everywhere, with recruits on the curve", unit="t"
    ),
    "long_term_ssb": Variable(meaning="SSB at that time", unit="t"),
}
