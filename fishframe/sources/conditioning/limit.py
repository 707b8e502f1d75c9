"""Holding a model's limit on F against what each stock's Fmsy needs."""

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.population.assessed.f_limit import HEADROOM, HIGHEST_LIMIT
from fishframe.sources.conditioning.runs import Conditioning


def require_room_to_overfish(stock: str, runs: Conditioning, max_f: float) -> None:
    """At the highest limit there is nothing that the user could change, so that gets only a warning."""
    if max_f <= runs.f_at_msy and max_f < HIGHEST_LIMIT:
        raise InputError(
            f"is {max_f:g}, but the Fmsy of {stock} is an F of {runs.f_at_msy:.2g} on the most exposed fish, so "
            f"overfishing would be impossible. Leave it out, and the limit will be {runs.default_max_f:g}.",
            "max_f",
        )


def on_tight_limit(runs: Conditioning, max_f: float) -> list[str]:
    if max_f >= HEADROOM * runs.f_at_msy:
        return []
    setting = option("settings", {"operating_model.max_f": runs.default_max_f})
    remedy = f"Raise it with {setting}." if max_f < runs.default_max_f else "The setting max_f can go no higher."
    return [
        f"F stops at {max_f:g} on the most exposed fish, and Fmsy is already {runs.f_at_msy:.2g} on those. So F/Fmsy "
        f"cannot rise far above 1, if at all, and overfishing is understated. {remedy}"
    ]
