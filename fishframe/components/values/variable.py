"""The description of one variable in a study's results."""

from attrs import frozen


@frozen(kw_only=True)
class Variable:
    """What one variable in a simulation's record means. The results carry this as the variable's attributes.

    An operating model declares its own variables in `Outline.variables`. One declaration of "x" also serves for the
    forms "history_x" and "area_x". If a recorded variable has the axis `year`, that must be its last axis.

    Parameters
    ----------
    meaning
        A few words for the reader, such as "spawning stock biomass".
    unit
        Such as "t" or "1/year". A ratio or a flag has the unit "1".

    Examples
    --------
    >>> import fishframe as ff
    >>> variables = {"mean_length": ff.Variable(meaning="mean length in the catch", unit="cm")}
    >>> outline = ff.Outline(stocks=("cod",), history=range(2001, 2026), variables=variables)
    """

    meaning: str
    unit: str = "1"
