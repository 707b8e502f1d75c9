"""Time kobe on a table of two million draws, against pandas.read_csv. Exits with 1 if a target is missed.

    python benchmarks/large_table.py [--quick]

Every figure for kobe is of the whole command. Without --quick, the table is also saved as R and Excel would save it.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _measuring import SIDE_BY_SIDE, Figure, finish, fishframe, options, ran

MODELS = 20
DRAWS = 2000
YEARS = range(1975, 2025)
MOST_OVER_PANDAS = 5
MOST_GIGABYTES = 0.6
READ_CSV = """
import sys, time, pandas
start = time.process_time()
pandas.read_csv(sys.argv[1], sep=sys.argv[2], decimal=sys.argv[3])
print(time.process_time() - start)
"""

FORMS = {
    "plain": ("model,iter,year,stock,harvest\n", "m{1},{2},{3},{4:.4f},{5:.4f}\n"),
    "from R": ('"","model","iter","year","stock","harvest"\n', '"{0}","m{1}",{2},{3},{4:.15g},{5:.15g}\n'),
    "from Excel": ("\ufeffmodel;iter;year;stock;harvest\r\n", "m{1};{2};{3};{4:.4f};{5:.4f}\r\n"),
}
"""The headings, and a row with its number, model, draw, year, stock and harvest. The targets are for the first."""


def write_table(path: Path, headings: str, row: str, decimal_mark: str) -> None:
    random = np.random.default_rng(1)
    number = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(headings)
        for model, draw in np.ndindex(MODELS, DRAWS):
            ratios = random.lognormal(0, 0.2, (len(YEARS), 2)).tolist()
            for year, (stock, harvest) in zip(YEARS, ratios, strict=True):
                number += 1
                file.write(row.format(number, model, draw, year, stock, harvest).replace(".", decimal_mark))


def figures(path: Path, form: str, repeats: int) -> Iterator[Figure]:
    delimiter, decimal_mark = (";", ",") if form == "from Excel" else (",", ".")
    write_table(path, *FORMS[form], decimal_mark)
    kobe_runs = []
    pandas_runs = []
    for _ in range(repeats):
        kobe_runs.append(fishframe("kobe", path))
        pandas_runs.append(ran(sys.executable, "-c", READ_CSV, path, delimiter, decimal_mark))
    kobe = min(run.cpu_seconds for run in kobe_runs)
    process = min(run.cpu_seconds for run in pandas_runs)
    call = min(float(run.printed) for run in pandas_runs)
    gigabytes = max(run.megabytes for run in kobe_runs) / 1000
    print(f"The table {form}, {path.stat().st_size / 1e6:.0f} MB. CPU seconds of kobe: {kobe:.2f}.", end=" ")
    print(f"Of a process that imports pandas and calls read_csv: {process:.2f}. Of that call alone: {call:.2f}.")

    most_times, most_gigabytes = (MOST_OVER_PANDAS, MOST_GIGABYTES) if form == "plain" else (None, None)
    yield Figure(f"kobe over pandas's whole process, {form}", kobe / process, at_most=most_times, basis=SIDE_BY_SIDE)
    yield Figure(f"kobe over the read_csv call alone, {form}", kobe / call, at_most=most_times, basis=SIDE_BY_SIDE)
    yield Figure(f"Peak memory of kobe, {form}", gigabytes, "GB", at_most=most_gigabytes)


def main() -> None:
    is_quick = options(__doc__).quick
    forms = ["plain"] if is_quick else list(FORMS)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "draws.csv")
        finish(figure for form in forms for figure in figures(path, form, repeats=1 if is_quick else 3))


if __name__ == "__main__":
    main()
