"""The Majuro plot: a Kobe plot with SSB over SSB without fishing across, and three zones in place of the quadrants."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from fishframe.base.errors import InputError
from fishframe.report.panels import new_axes
from fishframe.report.result_kinds import takes_result_of
from fishframe.report.scales import label_axes
from fishframe.report.status.kobe import FIGURE_INCHES, draw_estimates, write_in_corner
from fishframe.report.status.kobe_data import kobe_data
from fishframe.report.status.tables import is_point_estimate
from fishframe.report.style import QUADRANT_TINTS, add_legend_below
from fishframe.report.tables import share_text

_ZONES = ("red", "orange", "green")
_LEAST_DEPLETION_SHOWN = 1.05


@takes_result_of("kobe")
def plot_majuro(result: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Draw the Majuro plot, which sets depletion against its limit and F against Fmsy.

    Parameters
    ----------
    result
        A result of `kobe` on a source that has such a limit, as a MULTIFAN-CL run does.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        They show the track, the draws with their contours, the single runs, and each zone's probability.

    Examples
    --------
    >>> import fishframe as ff
    >>> axes = ff.plot_majuro(ff.kobe("my-tuna"))
    """
    if "depletion" not in result:
        raise InputError("has no Majuro plot, because its source has no limit against SSB without fishing.", "result")
    return draw_majuro(majuro_data(result), ax)


def majuro_data(result: xr.Dataset) -> xr.Dataset:
    """As `kobe_data`, with depletion as the stock, and each zone's probability under the name of its colour."""
    replaced = {"stock": "depletion", "track_stock": "track_depletion", "model_stock": "model_depletion"}
    replaced |= {str(name).removeprefix("majuro_"): str(name) for name in result if str(name).startswith("majuro_")}
    view = result.drop_dims("part").rename_dims(majuro_part="part")
    data = kobe_data(view.assign({name: view[source] for name, source in replaced.items()}))
    highest = max(data[name].values.max(initial=0) for name in ("track_stock", "model_stock"))
    return data.assign_attrs(
        stock_limit=max(_LEAST_DEPLETION_SHOWN, 1.03 * float(highest)),
        stock_basis=result.attrs["depletion_basis"],
        depletion_limit=result.attrs["depletion_limit"],
        zone=result["majuro_zone"].item(),
    )


def draw_majuro(data: xr.Dataset, axes: Axes | None) -> Axes:
    """Draw a result of `majuro_data`."""
    if axes is None:
        (axes,) = new_axes(1, FIGURE_INCHES)
    limit = data.attrs["depletion_limit"]
    right = data.attrs["stock_limit"]
    top = data.attrs["harvest_limit"]
    corner_width_height = [((0, 0), limit, top), ((limit, 1), right, top), ((limit, 0), right, 1)]
    for zone, shape in zip(_ZONES, corner_width_height, strict=True):
        axes.add_patch(Rectangle(*shape, facecolor=QUADRANT_TINTS[zone], linewidth=0, zorder=0))
    axes.plot([limit, right], [1, 1], color="black", linewidth=0.8, zorder=1)
    axes.axvline(limit, color="black", linewidth=0.8, zorder=1)
    axes.set(xlim=(0, right), ylim=(0, top))
    label_axes(axes, data.attrs["stock_basis"], data.attrs["harvest_basis"])

    legend = draw_estimates(axes, data)
    for zone, corner in zip(_ZONES, [(0, 1.0), (1, 1.0), (1, 1 / top)], strict=True):
        if not is_point_estimate(data):
            write_in_corner(axes, f"{zone.capitalize()} {share_text(data[zone].item())}", corner)
        elif zone == data.attrs["zone"]:
            write_in_corner(axes, f"{zone.capitalize()} (single estimate)", corner)
    add_legend_below(axes, legend)
    return axes
