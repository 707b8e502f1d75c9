"""An FLStock, alone or in an FLom."""

import attrs
import numpy as np

from fishframe import RObject
from fishframe_flr.reading.beside import curve_of, gives_status, points_beside, points_in
from fishframe_flr.reading.slots import Slots
from fishframe_flr.reading.units import read_units
from fishframe_flr.reading.years import choose_years
from fishframe_flr.stock import Array, StoredStock, Tables, with_gaps_filled

_IS_OBSERVED = "@observations"
_STALE = 0.05
"""A total that is further than this from numbers times weights gets a note."""


def is_minor(value: RObject) -> bool:
    """Whether it holds only an assessment's inputs, or is the copy that an observation model keeps."""
    if "FLom" in value.classes:
        return False
    numbers = value.get("stock.n")
    has_numbers = numbers is not None and numbers.kind == "numbers" and bool((numbers.numbers() > 0).any())
    return not has_numbers or _IS_OBSERVED in value.name


def read_flstock(value: RObject, workspace: RObject) -> StoredStock:
    is_model = "FLom" in value.classes
    slots = Slots(value["stock"] if is_model else value)
    _require_results(slots)
    units = read_units(slots)
    tables = _tables(slots, units.numbers, units.weight)
    catch, on_totals = _stored_catch(slots, units.biomass)
    span = choose_years(slots, tables, catch)
    rows = slice(span.years.start - slots.years.start, span.years.stop - slots.years.start)
    kept = tables.each(lambda table: table[:, rows])

    points, on_points = points_in(value, units.biomass), list[str]()
    if not gives_status(points):
        beside, on_points = points_beside(value, workspace, units.biomass)
        points = beside | points
    curve, on_curve = curve_of(value.get("sr") if is_model else None, units, len(slots.units) == 1)
    plus_group, on_plus_group = _plus_group(slots, kept)
    season, on_seasons = _spawning_season(kept)
    stock = StoredStock(
        program="FLR",
        years=span.years,
        end_year=span.end_year,
        ages=slots.ages,
        fbar_ages=_fbar_ages(slots),
        plus_group=plus_group,
        tables=kept,
        stored_catch=catch[rows],
        next_numbers=span.next_numbers,
        spawning_season=season,
        areas=slots.areas,
        points=points,
        curve=curve,
        notes=(*units.notes, *span.notes, *on_totals, *on_points, *on_seasons, *_on_units(slots)),
        assumptions=(*on_curve, *on_plus_group),
        unprojectable="several areas, and no rates of movement among them" if slots.areas > 1 else "",
    )
    counts = {len(point.values) for point in points.values()} | {len(curve.a) if curve else 1, len(kept.numbers)}
    if not counts <= {1, stock.iterations} or (slots.iterations not in (1, stock.iterations) and stock.iterations > 1):
        raise value.error("has different numbers of iterations in its stock, its reference points and its curve.")
    if _IS_OBSERVED in value.name:
        note = "This is the copy of the stock that an FLoem keeps. It may differ from the operating model's own."
        stock = attrs.evolve(stock, notes=(*stock.notes, note))
    if slots.iterations > stock.iterations:
        note = f"Its {slots.iterations} iterations are all the same up to {span.years[-1]}, so they count as one."
        stock = attrs.evolve(stock, notes=(*stock.notes, note))
    return stock


def _require_results(slots: Slots) -> None:
    for name in ("stock.n", "harvest"):
        if not (slots[name] > 0).any():
            raise slots.stock.error(
                f"holds only the inputs of an assessment: its slot {name} has no values. Save the stock with the "
                "results in it, as in stock + fit."
            )
    unit = slots.unit_of("harvest")
    if unit not in ("f", "", "na", "year-1"):
        raise slots.stock["harvest"].error(f'has the units "{unit}". Only a fishing mortality, "f", can be read.')


def _tables(slots: Slots, to_thousands: float, to_kilograms: float) -> Tables:
    numbers = slots["stock.n"]
    is_absent = numbers == 0

    def of_fish(name: str, is_unused: Array | np.ndarray = is_absent) -> Array:
        """A gap does no harm where the value has no use."""
        table = slots[name]
        return np.where(np.isnan(table) & is_unused, 0.0, table) if np.isnan(table).any() else table

    weight = of_fish("stock.wt", is_absent | (slots["mat"] == 0))
    landed = slots["landings.n"]
    discarded = np.nan_to_num(slots["discards.n"])
    with np.errstate(invalid="ignore", divide="ignore"):
        share = landed / (landed + discarded)
    from_parts = np.where(share < 1, share * slots["landings.wt"] + (1 - share) * slots["discards.wt"], np.nan)
    catch_weight = slots["catch.wt"]
    for stand_in in (from_parts, slots["landings.wt"]):
        catch_weight = np.where(np.isnan(catch_weight), stand_in, catch_weight)
    catch_weight = with_gaps_filled(catch_weight, weight)
    share = with_gaps_filled(share, 1.0)
    landed_weight = np.where(share < 1, with_gaps_filled(slots["landings.wt"], catch_weight), catch_weight)
    maturity = of_fish("mat")
    return Tables(
        numbers=numbers * to_thousands,
        f=of_fish("harvest"),
        m=of_fish("m"),
        weight=weight * to_kilograms,
        maturity=maturity,
        f_before=of_fish("harvest.spwn", is_absent | (maturity == 0)),
        m_before=of_fish("m.spwn", is_absent | (maturity == 0)),
        catch_weight=catch_weight * to_kilograms,
        landed_share=share,
        landed_weight=landed_weight * to_kilograms,
    )


def _stored_catch(slots: Slots, to_tonnes: float) -> tuple[Array, list[str]]:
    """Tonnes by year: numbers times weights, or the slot of totals in a year without those."""
    products = slots.catch_from_numbers()
    totals = slots.total_catch()
    is_compared = (products > 0) & (totals > 0)
    gaps = totals[is_compared] / products[is_compared]
    notes = []
    if gaps.size and np.abs(gaps - 1).max() > _STALE:
        worst = np.abs(gaps - 1).argmax()
        year = np.array(slots.years)[is_compared][worst]
        notes.append(
            f"The slot catch is {totals[is_compared][worst]:,.0f} in {year}, but catch.n x catch.wt is "
            f"{products[is_compared][worst]:,.0f}, so the slot may be stale or observed. Catches here are numbers "
            "times weights."
        )
    scale_of_totals = 1 / gaps[-1] if gaps.size and not 0.1 < gaps[-1] < 10 else 1.0
    catch = np.where(products > 0, products, np.where(totals > 0, totals * scale_of_totals, products))
    return catch * to_tonnes, notes


def _fbar_ages(slots: Slots) -> tuple[int, int]:
    youngest = slots.range.get("minfbar", np.nan)
    oldest = slots.range.get("maxfbar", np.nan)
    if not slots.ages[0] <= youngest <= oldest <= slots.ages[-1]:
        raise slots.stock["range"].error(
            f"has minfbar {youngest:g} and maxfbar {oldest:g}, but the ages are {slots.ages[0]} to {slots.ages[-1]}."
        )
    return int(youngest), int(oldest)


def _plus_group(slots: Slots, tables: Tables) -> tuple[bool, list[str]]:
    """People often leave `plusgroup` unset, so the numbers are asked too."""
    if slots.range.get("plusgroup", np.nan) <= slots.ages[-1]:
        return True, []
    first = tables.of_iteration(0)
    oldest = first.numbers[:, 1:, 0, :, -1]
    with_plus, without = (np.abs(first.survivors(plus)[:, :-1, :, -1] - oldest).sum() for plus in (True, False))
    if with_plus < without:
        return True, ["The stock's range names no plus group, but its numbers show one, so the oldest age is one."]
    return False, ["The stock has no plus group, so fish die after the oldest age."]


def _spawning_season(tables: Tables) -> tuple[int, list[str]]:
    has_spawners = np.asarray((tables.maturity > 0).any(axis=(0, 1, 3, 4)))
    season = int(has_spawners.argmax()) + 1
    if len(has_spawners) == 1:
        return season, []
    return season, [f"SSB is that of season {season}, the first with mature fish. Fbar is the sum of the seasons."]


def _on_units(slots: Slots) -> list[str]:
    if len(slots.units) * slots.areas == 1:
        return []
    parts = f"units ({', '.join(slots.units)})" if slots.areas == 1 else "units and areas"
    return [f"SSB is the sum of its {parts}. In Fbar, each of them counts by its numbers at each age."]
