"""Each kind of table that is read: a clean example, and what its reader makes of it as plain values."""

import attrs
import numpy as np
import pandas as pd

import fishframe as ff
from bluefin_tables import write_tables as write_bluefin
from fishframe.sources.table.read import read_status_table
from fishframe.sources.weights import read_weights
from fishframe_tuna.bluefin.tables import read_inputs
from fishframe_vpa.tables import read_tables, settings_in
from vpa_data import write_tables as write_vpa

RESULTS = """model,catch,year,stock,harvest,stock_se,harvest_se,corr
Açores,,2019,1.5,0.875,0.2,0.1,-0.5
Açores,,2020,1.234,1.125,0.25,0.1,-0.5
Açores,12500,2021,1.1,0.9,0.3,0.2,-0.5
Açores,20000,2021,0.9,1.3,0.3,0.2,-0.5
high M,,2019,1.4,,0.2,0.1,-0.5
high M,,2020,0.75,1.25,0.2,0.15,-0.5
high M,12500,2021,0.8,1.1,0.3,0.2,-0.5
high M,20000,2021,0.6,1.5,0.3,0.2,-0.5
"""
TEXTS = {
    "results.csv": RESULTS,
    "weights.csv": "model,weight\nAçores,1.125\nhigh M,0.5\n",
    "series.csv": (
        "year,catch,Açores_survey,cpue\n2000,987,1.234,\n2001,1234,0.75,2.5\n2002,1250500,1.5,2.25\n2003,25,,3\n"
    ),
    "spict/catch.csv": "time,dt,catch\n2000,1,987\n2001,0.5,1234\n2001.5,0.5,2500.25\n",
    "spict/index.csv": "name,time,value\nAçores,2000.5,1.234\nAçores,2001.5,0.75\ncpue,2000.5,1250\ncpue,2001.25,2.5\n",
}


def write_all(folder):
    (folder / "spict").mkdir(parents=True)
    for name, text in TEXTS.items():
        (folder / name).write_text(text, encoding="utf-8")
    write_vpa(folder / "vpa", years=5, ages=4, indices=2, noise=0.1)
    write_bluefin(folder / "bluefin")
    # Twelve digits pass through a workbook unchanged.
    for path in [*folder.glob("vpa/*"), *folder.glob("bluefin/*")]:
        pd.read_csv(path).to_csv(path, index=False, float_format="%.12g")
    return folder


def read(path, clean):
    """What is read from a table and those beside it. `clean` is the folder of the examples."""
    kind = path.parent.name if path.parent.name in ("spict", "vpa", "bluefin") else path.name.partition(".")[0].lower()
    if kind == "results":
        source = read_status_table(path)
        return plain([source.rows.sort_values(["model", "year", "catch"]), source.end_year])
    if kind == "weights":
        return plain(read_weights(path, read_status_table(clean / "results.csv")).to_dict())
    if kind in ("series", "spict"):
        catch, indices, _ = ff.read_series(path if kind == "series" else path.parent)
        return plain({one.name.lower(): attrs.evolve(one, name="") for one in (catch, *indices)})
    if kind == "vpa":
        return plain([settings_in(path.parent), read_tables(path.parent)])
    return plain(read_inputs(path.parent, young_maturity=False, low_movement=False))


def plain(value):
    """Can be compared by ==, NaN included."""
    if attrs.has(type(value)):
        return plain(attrs.asdict(value, recurse=False))
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("list"))
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray):
        return value.shape, np.where(np.isnan(value), -999.0, value).tobytes()
    return "NaN" if value != value else value
