"""A tall figure is printed over several pages, in strips that cut nothing."""

import matplotlib
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg

from fishframe.report.images.fonts import settings_for
from fishframe.report.images.paging import layout_of
from fishframe.report.panels import panels
from fishframe.report.style import line_entry


@pytest.fixture(autouse=True)
def in_the_style_of_reports():
    with matplotlib.rc_context(settings_for(xr.Dataset())):
        yield


def grid_of(rows, columns):
    titles = [f"a procedure with a long name, {column}" for column in range(columns)]
    return panels(rows, titles, [line_entry("Median")], wrap=True)


def test_a_figure_that_fits_a_page_is_printed_whole():
    figure, _ = grid_of(3, 7)
    assert layout_of(figure).pages == []


@pytest.mark.parametrize(("rows", "columns"), [(10, 1), (2, 19), (8, 7)])
def test_each_panel_is_printed_once_and_whole_under_its_title(rows, columns):
    figure, grid = grid_of(rows, columns)
    width, height, pages = layout_of(figure)
    renderer = FigureCanvasAgg(figure).get_renderer()

    def is_on(page, artist):
        top, bottom = height - artist.get_window_extent(renderer).intervaly[::-1] / figure.dpi
        return any(strip.top <= top and bottom <= strip.bottom for strip in page)

    assert all(sum(strip.height for strip in page) <= 1.2 * width for page in pages)
    for row in grid:
        for axes, first in zip(row, grid[0], strict=True):
            (page,) = (page for page in pages if is_on(page, axes))
            assert is_on(page, first.title)
            assert is_on(page, figure.legends[0])
