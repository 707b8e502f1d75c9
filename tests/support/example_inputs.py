"""Make the files that `fishframe new example` writes: python tests/support/example_inputs.py

They are stored in fishframe/data/example.zip, because the core knows no other program's formats.
"""

import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import example_ss3
import ices_files
import ices_tables
import jabba_fit
import made_up_stock
import mfcl_model
import r_writer
import spict_data
import vpa_data

ARCHIVE = Path(__file__).parents[2] / "fishframe" / "data" / "example.zip"
LABEL = "Made up for the manual of fishframe. This is not a real stock."
R_SUFFIXES = (".rdata", ".rds")
README = """\
Example inputs for fishframe

EVERYTHING HERE IS MADE UP. No file describes a real stock, and none was written by
the program that it imitates. Each holds only the parts that fishframe reads.

Open a terminal in this folder. You can then paste the commands of the manual, such as:

    fishframe kobe my-run --out status

Assessments
  my-run             A Stock Synthesis run, with data to 2020
  other-run          A run for a second stock
  my-grid            Three runs of the first stock, with a steepness of 0.7, 0.8 and 0.9
  my-weights.csv     Weights for the runs of my-grid
  my-tuna            A MULTIFAN-CL run
  my-jabba           A JABBA fit
  my-fits.RData      Two JABBA fits in one R file
  my-flstock.rds     An FLStock
  my-sam.rds         A SAM fit of the same stock, without standard errors
  my-stock           An assessment's tables by year and age
  my-status.csv      SSB and Fbar by year

Data
  my-data.csv        Catches and a survey, for SPiCT and for rules on an index
  my-new-data.csv    The catches and the survey of my-run, with five more years and their TACs
  my-tables          Catch at age, biology and indices, for the VPA
  my-lowestoft       Lowestoft files, for the VPA
  my-lengths         Lengths of the catch, in cm. Linf is 80, M/k is 1.5, L50 is 40, L95 is 50
"""


def write_all(folder):
    write_runs(folder)
    write_tables(folder)
    write_r_files(folder)
    for path in folder.rglob("*.csv"):
        table = pd.read_csv(path).to_csv(index=False, float_format="%.6g", lineterminator="\n")
        path.write_text(f"# {LABEL}\n{table}")
    (folder / "README.txt").write_text(README)


def write_runs(folder):
    example_ss3.write_run(folder / "my-run", LABEL)
    example_ss3.write_run(folder / "other-run", LABEL, m=0.2)
    for steepness, r0 in {0.7: 5100.0, 0.8: 4900.0, 0.9: 4700.0}.items():
        example_ss3.write_run(folder / "my-grid" / f"h{steepness}", LABEL, steepness=steepness, r0=r0)
    (folder / "my-weights.csv").write_text("axis,level,weight\nh,0.7,1\nh,0.8,2\nh,0.9,1\n")
    example_ss3.later_data(folder / "my-run").to_csv(folder / "my-new-data.csv")

    mfcl_model.write_run(folder / "my-tuna")
    for name in ("plot-09.par.rep", "09.par", "fish.frq", "catch.rep"):
        path = folder / "my-tuna" / name
        path.write_text(f"# {LABEL}\n{path.read_text()}")


def write_tables(folder):
    spict_data.write_table(folder / "my-data.csv")
    vpa_data.write_tables(folder / "my-tables", noise=0.1, indices=6)
    ices_tables.write_tables(folder / "my-stock")
    (folder / "my-stock" / "factor.csv").unlink()
    status_table().to_csv(folder / "my-status.csv", index=False)
    (folder / "my-lengths").mkdir()
    length_table().to_csv(folder / "my-lengths" / "lengths.csv", index=False)

    ices_files.write_lowestoft(folder / "my-lowestoft", ices_files.simulate(noise=0.15))
    for path in (folder / "my-lowestoft").iterdir():
        _title, rest = path.read_text(encoding="utf-8").split("\n", 1)
        path.write_text(f"{LABEL}\n{rest}")


def status_table():
    """A stock that was overfished, and is recovering."""
    years = np.arange(2005, 2025)
    ssb = np.interp(years, [2005, 2012, 2018, 2023, 2024], [190_000, 110_000, 85_000, 120_000, 135_000])
    fbar = np.interp(years, [2005, 2012, 2018, 2023, 2024], [0.38, 0.62, 0.55, 0.42, 0.3])
    errors = np.random.default_rng(4).lognormal(0, 0.04, (2, len(years)))
    errors[:, -2:] = 1
    return pd.DataFrame({"Year": years, "SSB": (ssb * errors[0]).round(-2), "Fbar": (fbar * errors[1]).round(2)})


def length_table():
    """Five samples of 1,000 fish from a stock at equilibrium, in which F equals M. Time is in units of 1/k."""
    m = 1.5
    times, step = np.linspace(0, 6, 600, retstep=True)
    deviations = np.linspace(-2, 2, 21)
    lengths = 80 * (1 + 0.1 * deviations[:, None]) * -np.expm1(-times)  # [growth group, time]
    f = m / (1 + np.exp(-np.log(19) * (lengths - 38) / 10))
    caught = np.exp(-0.5 * deviations[:, None] ** 2) * f * np.exp(-step * np.cumsum(m + f, axis=1))
    shares, edges = np.histogram(lengths, np.arange(20, 101, 4), weights=caught)
    random = np.random.default_rng(5)
    samples = [
        pd.DataFrame({"year": year, "length": edges[:-1] + 2, "numbers": random.poisson(1000 * shares / shares.sum())})
        for year in range(2020, 2025)
    ]
    return pd.concat(samples)


def write_r_files(folder):
    def fit(**options):
        return jabba_fit.make(**options) | {"assessment": LABEL}

    r_writer.save(folder / "my-jabba" / "cod_base_jabba.rdata", jabba=fit(draws=800, trajectories=False))
    r_writer.save(folder / "my-fits.RData", fits={"low": fit(), "high": fit(seed=2, k=14_000)})

    stock = made_up_stock.simulate(ages=8, years=24)
    flstock = made_up_stock.flstock(stock)
    flstock.attributes["desc"] = LABEL
    r_writer.save_rds(folder / "my-flstock.rds", flstock)
    sam_fit = made_up_stock.sam_fit(stock)
    sam_fit.attributes["comment"] = LABEL
    r_writer.save_rds(folder / "my-sam.rds", sam_fit)


def pack(folder):
    with zipfile.ZipFile(ARCHIVE, "w") as archive:
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            is_text = path.suffix.lower() not in R_SUFFIXES
            content = path.read_text().encode() if is_text else path.read_bytes()  # the same line ends on Windows
            entry = zipfile.ZipInfo(path.relative_to(folder).as_posix())  # without the time
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=9)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_all(Path(scratch))
        pack(Path(scratch))
