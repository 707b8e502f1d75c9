"""Tables that hold several stocks, of which the user must choose one."""

import re

from fishframe.base.options import option
from fishframe.base.wording import listed
from fishframe.tables.large.cells import distinct
from fishframe.tables.user_table import UserTable

_STOCK_HEADING = re.compile(
    r"(fish|ices)?stocks?(id|code|name|long|key|keylabel|label)?|species(id|code|name)?|spp?"
    r"|(scientific|common|latin)name|especies?|espèces?"
)
"""The heading of a column that says which stock a row is of, in plain form."""
_MOST_STOCKS_LISTED = 20


def require_one_stock(table: UserTable) -> None:
    """Refuse a table with a column that names several stocks."""
    has_models = "model" in table.vocabulary.names
    for name, cells in table.columns.items():
        if name in table.vocabulary.names or not _STOCK_HEADING.fullmatch(table.stem(name)):
            continue
        # Numbers under "stock" are its size. Beside catches, those under "SP" may be an index of Spain.
        if (table.stem(name) == "stock" or not has_models) and table.has_numbers(name):
            continue
        stocks = list(filter(None, distinct(cells)))
        if len(stocks) > 1:
            heading = table.headings[name]
            cause = f'has {len(stocks):,} stocks under "{heading}": {listed(stocks, _MOST_STOCKS_LISTED)}.'
            remedy = f"Choose one, as in {option('where', {heading: stocks[0]})}."
            if has_models:
                remedy += f" If they are models of one stock, say so with {option('column', {'model': heading})}."
            raise table.error(f"{cause} {remedy}")
