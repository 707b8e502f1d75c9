"""The results, by population over `stock` and by area over `management_area`."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fishframe_tuna.bluefin.conditioned import LONG_TERM_F, Conditioned
from fishframe_tuna.bluefin.dynamics import Annal
from fishframe_tuna.bluefin.inputs import AGES, HISTORY, SIDES, Array
from fishframe_tuna.bluefin.true_f01 import true_f01

Record: TypeAlias = dict[str, tuple[tuple[str, ...], NDArray[Any]]]


def record(model: Conditioned, annals: Sequence[Annal], no_catch_ssb: Sequence[Array], replicates: int) -> Record:
    def series(by_year: Sequence[Array]) -> Array:
        return np.stack([np.broadcast_to(one, (*one.shape[:-1], replicates)) for one in by_year], axis=-1)

    def constant(by_population: NDArray[Any]) -> tuple[tuple[str, ...], NDArray[Any]]:
        return ("stock", "replicate"), np.repeat(by_population[:, None], replicates, axis=1)

    ssb, recruits = [year.ssb for year in annals], series([year.recruits for year in annals])
    mixed = {
        "ssb": series(ssb),
        "catch": series([year.catch for year in annals]),
        "no_catch_ssb": series([*ssb[: len(HISTORY)], *no_catch_ssb][: len(annals)]),
        "steady_unfished_ssb": model.unfished_ssb_per_recruit[..., None, None] * recruits[:, None],
    }
    curves = model.long_term
    variables: Record = {"age": (("age",), np.array(AGES)), "long_term_f": (("long_term_f",), LONG_TERM_F)}
    for prefix, axis, summed in (("", "stock", 1), ("area_", "management_area", 0)):
        for name, values in mixed.items():
            variables[prefix + name] = ((axis, "replicate", "year"), values.sum(axis=summed))
        variables[f"{prefix}long_term_ssb"] = ((axis, "long_term_f"), curves.ssb.sum(axis=summed))
        variables[f"{prefix}long_term_catch"] = ((axis, "long_term_f"), curves.catch.sum(axis=summed))
        # F0.1 starts in the last year of history, which sets the reference ages.
        ends = range(len(HISTORY), len(annals) + 1)
        f01, selectivity = zip(
            *(true_f01(model.inputs, annals[:end], by_area=bool(prefix)) for end in ends), strict=True
        )
        for name, dims, known in (("f01", (axis,), f01), ("selectivity", (axis, "age"), selectivity)):
            values = series([np.nan * known[0]] * (len(HISTORY) - 1) + list(known))
            variables[prefix + name] = ((*dims, "replicate", "year"), values)

    surveys = sorted(model.inputs.surveys.values(), key=lambda survey: survey.area)  # the order of `series`
    variables["index_selectivity"] = (
        ("series", "age"),
        np.array([one.selectivity / (one.selectivity.max() or 1) for one in surveys]),
    )
    each, best = np.arange(len(SIDES)), curves.catch.sum(axis=1).argmax(axis=1)
    ssb_msy, f_msy = curves.ssb.sum(axis=1)[each, best], curves.f[each, best]
    effective, f = [year.next_effective_ssb for year in annals], series([year.f for year in annals])
    by_year = {
        "recruits": recruits,
        "effective_ssb": series([np.nan * effective[0], *effective[:-1]]),
        "f": f,
        "f_ratio": f / f_msy[:, None, None],
        "ssb_ratio": variables["ssb"][1] / ssb_msy[:, None, None],
    }
    variables |= {name: (("stock", "replicate", "year"), values) for name, values in by_year.items()}
    return variables | {
        "r0": constant(model.r_max),
        "hinge": constant(model.hinge),
        "ssb0": constant(model.r_max * model.unfished_ssb_per_recruit.sum(axis=1)),
        "msy": constant(curves.catch.sum(axis=1)[each, best]),
        "ssb_msy": constant(ssb_msy),
        "f_msy": constant(f_msy),
        "f_msy_at_limit": constant(best == len(LONG_TERM_F) - 1),
    }
