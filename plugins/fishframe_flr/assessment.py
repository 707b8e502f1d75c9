"""An FLStock or a SAM fit as an `Assessment`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import fishframe as ff
from fishframe_flr.stock import Array, StoredStock, recruits_by_unit

_NAMES = {"ssb_msy": "MSY Btrigger or SSBmsy", "ssb0": "unfished SSB", "f_msy": "Fmsy"}


class StockAssessment(ff.Assessment):
    """With several iterations, its estimates are their medians."""

    has_absolute_status = True
    may_lack_points = True

    def __init__(self, stock: StoredStock, file: str = "") -> None:
        self._stock = stock
        self._file = file
        self._ssb = stock.ssb(stock.tables)
        self._fbar = stock.fbar(stock.tables)
        self.end_year = stock.end_year
        self.notes = stock.notes
        if stock.iterations > 1:
            self.drawn_by = "mcmc"
            self.notes += (f"Its {stock.iterations} iterations are taken as equally likely draws.",)

    def summary(self) -> dict[str, Any]:
        stock = self._stock
        points = {name: float(np.median(point.values)) for name, point in stock.points.items()}
        ssb = np.median(self._ssb, axis=0)
        point = stock.points.get("ssb_msy")
        is_trigger = point is not None and point.label == "MSY Btrigger"
        return {
            "program": stock.program,
            "start_year": stock.years[0],
            "end_year": stock.end_year,
            "last_year": stock.years[-1],
            **{name: points.get(name, np.nan) for name in ("ssb0", "ssb_msy", "f_msy", "msy")},
            **({"ssb_msy": np.nan, "msy_btrigger": points["ssb_msy"]} if is_trigger else {}),
            **({"blim": points["blim"]} if "blim" in points else {}),
            "f_basis": "Fbar, the mean F of ages {} to {}".format(*stock.fbar_ages),
            "has_se": stock.errors is not None,
            "iterations": stock.iterations,
            "n_areas": stock.areas,
            "n_seasons": stock.tables.numbers.shape[2],
            "n_age_classes": len(stock.ages),
            "n_fleets": 1,
            "years": list(stock.years),
            "ssb": ssb.tolist(),
            **({"ssb_se": (ssb * np.sqrt(np.expm1(stock.errors.sd_log_ssb**2))).tolist()} if stock.errors else {}),
            "f": np.median(self._fbar, axis=0).tolist(),
            "recruits": np.median(recruits_by_unit(stock.tables).sum(axis=2), axis=0).tolist(),
            "catch": stock.stored_catch.tolist(),
        }

    def catches(self) -> dict[int, float]:
        by_year = zip(self._stock.years, self._stock.stored_catch.tolist(), strict=True)
        return {year: catch for year, catch in by_year if year >= self.end_year and catch >= 0}

    def status(self, biomass: str, f: str, *, with_errors: bool) -> ff.Status:
        stock = self._stock
        ratio, harvest = self._ratios(biomass, f)
        unknown = np.full(len(stock.years), np.nan)
        errors = stock.errors
        why_no_errors = "an FLStock holds no standard errors" if stock.program == "FLR" else "the fit has none in sdrep"
        return ff.Status(
            years=np.array(stock.years),
            stock=np.median(ratio, axis=0),
            harvest=np.median(harvest, axis=0),
            sd_log_stock=errors.sd_log_ssb if errors else unknown,
            sd_log_harvest=errors.sd_log_f if errors else unknown,
            corr_log=errors.correlation if errors else unknown,
            stock_basis="SSB" if biomass == "ssb" else f"SSB/{stock.points[biomass].label}",
            harvest_basis="Fbar" if f == "f" else f"Fbar/{stock.points[f].label}",
            why_no_errors="" if errors else why_no_errors,
            assumptions=errors.assumptions if errors and with_errors else (),
        )

    def posterior(self, biomass: str, f: str) -> ff.Posterior:
        count = self._stock.iterations
        if count == 1:
            raise ff.InputError(f"has only one iteration, so it holds no draws. Choose another {ff.option('method')}.")
        shape = (count, len(self._stock.years))
        ratio, harvest = (np.broadcast_to(values, shape) for values in self._ratios(biomass, f))
        years = np.array(self._stock.years)
        return ff.Posterior(years=years, stock=ratio, harvest=harvest, msy=np.full(count, np.nan), is_chain=False)

    def dynamics(self) -> ff.Dynamics:
        return self._dynamics_of([0])[0]

    def iterations(self) -> Sequence[ff.Dynamics]:
        count = self._stock.iterations
        return self._dynamics_of(range(count)) if count > 1 else ()

    def _dynamics_of(self, iterations: Sequence[int]) -> list[ff.Dynamics]:
        # A command that only asks for status should not wait for this import.
        from fishframe_flr.dynamics import dynamics_of

        if self._stock.unprojectable:
            raise ff.InputError(f"cannot be projected, because it has {self._stock.unprojectable}.", source=self._file)
        return [dynamics_of(self._stock, iteration) for iteration in iterations]

    def _ratios(self, biomass: str, f: str) -> tuple[Array, Array]:
        """Each is [iteration, year]."""
        points = {name: point.values[:, None] for name, point in self._stock.points.items()}
        points |= {"ssb": np.ones(1), "f": np.ones(1)}
        remedies = {biomass: ff.option("stock_reference", "TONNES"), f: ff.option("harvest_reference", "F")}
        lacking = [name for name in remedies if name not in points]
        if lacking:
            names = ", and no ".join(_NAMES.get(name, name) for name in lacking)
            options = " and ".join(remedies[name] for name in lacking)
            raise ff.InputError(
                f"holds no {names}. Give the stock's reference points with {options}.", source=self._file
            )
        return self._ssb / points[biomass], self._fbar / points[f]
