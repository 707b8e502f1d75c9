"""A version of matplotlib that has not been tested draws the same figures, without our shortcuts."""

import base64
import io
import re
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter

from fishframe.report.images.saving import save
from fishframe.report.style import SETTINGS


def saved(folder, name, cropped):
    with matplotlib.rc_context(SETTINGS):
        figure = Figure(figsize=(3, 2))
        axes = figure.subplots()
        axes.plot([1, 2, 3], [2, 1, 3], "o-", label="SSB", alpha=0.5, rasterized=True)
        axes.set(title="A title", ylabel="Tonnes")
        axes.legend()
        save(figure, folder, name, cropped=cropped)
    return imread(folder / f"{name}.png")[..., :3], (folder / f"{name}.svg").read_text("utf-8")


def pixels_in(svg):
    (encoded,) = re.findall(r'base64,([^"]*)"', svg)
    return imread(io.BytesIO(base64.b64decode(encoded)))


@pytest.mark.parametrize("cropped", [False, True])
def test_the_files_look_the_same_and_our_canvas_is_not_even_imported(tmp_path, monkeypatch, cropped):
    png, svg = saved(tmp_path, "usual", cropped)
    monkeypatch.setattr(matplotlib, "__version__", "3.110.0")
    monkeypatch.setitem(sys.modules, "fishframe.report.images.canvas", None)
    plain_png, plain_svg = saved(tmp_path, "plain", cropped)

    assert_allclose(gaussian_filter(plain_png, (4, 4, 0)), gaussian_filter(png, (4, 4, 0)), atol=0.15)
    texts = re.findall(r">([^<]+)</text>", svg)
    assert {"A title", "Tonnes", "SSB"} <= set(texts)
    assert re.findall(r">([^<]+)</text>", plain_svg) == texts
    assert re.search(r'viewBox="[^"]*"', plain_svg)[0] == re.search(r'viewBox="[^"]*"', svg)[0]
    assert np.ptp(pixels_in(svg)) > 0
    assert_array_equal(pixels_in(plain_svg), pixels_in(svg))
