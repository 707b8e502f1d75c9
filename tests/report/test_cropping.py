"""A cropped SVG holds the whole of its figure."""

from xml.etree import ElementTree

from matplotlib.figure import Figure

from fishframe.report.images.saving import save


def test_the_panel_of_a_cropped_svg_lies_inside_it(tmp_path):
    figure = Figure(figsize=(4, 3))
    figure.subplots().plot([0, 1])
    save(figure, tmp_path, "line", cropped=True)
    svg = ElementTree.parse(tmp_path / "line.svg").getroot()
    _, _, width, height = map(float, svg.get("viewBox").split())
    panel = {name: float(value) for name, value in svg.find(".//{*}clipPath/{*}rect").items()}
    assert 0 < panel["x"] < panel["x"] + panel["width"] < width
    assert 0 < panel["y"] < panel["y"] + panel["height"] < height
    assert panel["width"] > width / 2
