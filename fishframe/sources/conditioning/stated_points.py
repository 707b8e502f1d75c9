"""Reference points that are plain numbers, from a run's file or from the user, and what is said of them."""

from collections.abc import Sequence

import attrs
import numpy as np

from fishframe.base.errors import InputError
from fishframe.components.values.variable import Variable
from fishframe.population.assessed.components import Member
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.sources.references import require_near_f, require_near_ssb


def with_points(member: Member, ssb: float | None, f: float | None) -> Member:
    """The member with the user's numbers in place of its own."""
    run = member.dynamics
    if run.stated_points is None:
        place = "harvest_reference" if ssb is None else "stock_reference"
        raise InputError("applies only to an assessment without a steady state of its own, such as an FLStock.", place)
    ssb_label, f_label = run.stated_points
    if ssb is not None:
        require_near_ssb(ssb, run.ssb, "stock_reference")
        run = attrs.evolve(run, ssb_msy=ssb)
        ssb_label = f"({ssb:,.10g} t)"
    if f is not None:
        require_near_f(f, run.f, "harvest_reference")
        run = attrs.evolve(run, f_msy=f)
        f_label = f"{f:.10g}"
    return attrs.evolve(member, dynamics=attrs.evolve(run, stated_points=(ssb_label, f_label)))


def labels_of(members: Sequence[Member]) -> tuple[str, str] | None:
    """What stands for SSBmsy and for Fmsy. None if every run has a steady state of its own."""
    if all(member.dynamics.stated_points is None for member in members):
        return None
    of_ssb, of_f = zip(*map(_labels, members), strict=True)
    return " or ".join(dict.fromkeys(of_ssb)), " or ".join(dict.fromkeys(of_f))


def _labels(member: Member) -> tuple[str, str]:
    ssb, f = member.dynamics.stated_points or ("SSBmsy", "Fmsy")
    return ssb or ("(our SSB at that F)" if f else "(our SSBmsy)"), f or "(our Fmsy)"


def ratio_variables(members: Sequence[Member]) -> dict[str, Variable]:
    """What the two ratios of status mean in the results, where that is not the usual."""
    labels = labels_of(members)
    if labels is None:
        return {}
    return {"ssb_ratio": Variable(meaning=f"SSB/{labels[0]}"), "f_ratio": Variable(meaning=f"F/{labels[1]}")}


def on_stated_points(members: Sequence[Member]) -> list[str]:
    """For the assumptions of a report."""
    ssb, f = labels_of(members) or ("SSBmsy", "Fmsy")
    return [
        f"status is SSB/{ssb} and F/{f}. Wherever a rule, a metric or a limit speaks of SSBmsy and Fmsy, it means "
        "these two. MSY is OURS: it is the steady catch at that F, on the recruitment curve that is used here."
    ]


def on_lacking_points(members: Sequence[Member]) -> list[str]:
    """A warning, if a steady state of ours stands in for a reference point."""
    stated = [member.dynamics.stated_points for member in members if member.dynamics.stated_points]
    settings = ("stock_reference", "harvest_reference")
    lacking = [name for position, name in enumerate(settings) if not all(labels[position] for labels in stated)]
    if not lacking:
        return []
    ssb, f = labels_of(members) or ("", "")
    return [
        f"the assessment lacks reference points, so status is SSB/{ssb} and F/{f}. Ours rest on the recruitment curve "
        f"that is used here, and are NOT the stock's agreed ones. Give those as {' and '.join(lacking)}."
    ]


def on_unsustainable_f(members: Sequence[Member], each_model: Conditioned, stock: int) -> list[str]:
    """A warning, if the stock would die out at the F that stands for Fmsy.

    The SSB at that F is then zero. It is refused if that SSB would have to stand for SSBmsy.
    """
    has_given_f = np.array([_has_given_f(member) for member in members])
    dies_out = has_given_f & ~(each_model.msy.msy[stock] > 0)
    if not dies_out.any():
        return []

    if on_unsustainable_f not in each_model.worked_out:
        each_model.worked_out[on_unsustainable_f] = each_model.yield_curve.msy().f
    peak_f = np.median(each_model.worked_out[on_unsustainable_f][stock][dies_out])
    given_f = np.median(each_model.msy.f[stock][dies_out])
    where = f", in {dies_out.sum()} of {len(members)} runs or iterations" if len(members) > 1 else ""
    cause = (
        f"would DIE OUT if it were always fished at F = {given_f:.3g}, which stands for Fmsy{where}. That F does not "
        f"suit the biology and the recruitment curve that are used here, whose yield is greatest at F = {peak_f:.3g}."
    )
    if not (each_model.msy.ssb[stock][dies_out] > 0).all():
        name = each_model.engine.populations[stock].name
        remedy = "Give a lower harvest_reference, or give stock_reference in tonnes."
        raise InputError(f"{name} {cause} So there is no SSB at that F to stand for SSBmsy. {remedy}")
    return [
        f"the stock {cause} So MSY is 0, and a rule or a metric that uses MSY means nothing. "
        "Check harvest_reference, and the assumptions on recruitment."
    ]


def _has_given_f(member: Member) -> bool:
    _, f_label = member.dynamics.stated_points or ("", "")
    return bool(f_label)
