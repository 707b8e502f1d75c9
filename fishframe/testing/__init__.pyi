from .contract import check_component as check_component
from .strategies import fleets as fleets
from .strategies import observations as observations
from .strategies import stocks as stocks
