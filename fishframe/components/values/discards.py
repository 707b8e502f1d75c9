"""What a metier lands of the fish that it takes, and what becomes of the rest."""

from attrs import frozen

from fishframe.base.reprs import Printed
from fishframe.base.settings import lists_its_settings, setting
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import AtAge
from fishframe.components.table import Table


@lists_its_settings
@frozen(kw_only=True)
class Discards(Printed):
    """What a metier lands of the fish that it takes from one stock, and what becomes of the rest.

    The metier's selectivity s says which fish come on deck. With retention r and survival d, the F that kills them is F
    s (r + (1 - r) (1 - d)). The catch is all the fish killed: the landings and the dead discards.

    Any kind of selectivity can give the retention, by age or by length. The survival also holds for fish that are
    released under a size limit. If only one of the two weights is given, the other fish make up the rest of the
    metier's catch weight. If both are given, they replace that catch weight.

    Examples
    --------
    >>> import fishframe as ff
    >>> discards = ff.Discards(retention=ff.LogisticSelectivity(by="length", at_50=27, at_95=30), survival=0.2)
    """

    retention: Selectivity | None = setting(None, "The share of the fish taken that is landed; all by default")
    survival: AtAge | Table = setting(0.0, "The share of the discarded fish that lives", at_least=0, at_most=1)
    landed_weight: AtAge | Table | None = setting(None, "Mean weight of a landed fish", unit="kg", at_least=0)
    discarded_weight: AtAge | Table | None = setting(None, "Mean weight of a discarded fish", unit="kg", at_least=0)
