"""The folder that `fit` writes."""

from pathlib import Path

import xarray as xr

from fishframe._interrupts import interrupts_held
from fishframe.base.errors import InputError
from fishframe.components.values.figure import FigureSpec
from fishframe.io.draws_file import FILE_NAME as DRAWS_NAME
from fishframe.io.fit_file import FILE_NAME as FIT_NAME
from fishframe.io.folders.lock import claimed
from fishframe.io.folders.replacing import replacing
from fishframe.report.fit.tables import (
    AXES_OF_FILES,
    FURTHER_FILES,
    csv_files,
    diagnostic_tables,
    fit_answer,
    fit_tables,
    has_ages,
)
from fishframe.report.folders import files_of, require_replaceable
from fishframe.report.sheet import Sheet

_FINGERPRINT = "fit"
_CAPTIONS = {
    "status": ("Stock and harvest as ratios to their reference points, and biomass", ""),
    "ages": ("Recruitment, numbers and F", "The last years' young fish are the least well known."),
    "series": ("Catch and indices", "Bars are 95% intervals of the observation error."),
    "residuals": (
        "Residuals",
        "ln(observed / predicted) over its standard deviation. They are from the fit to all the data, and so "
        "are smaller than residuals of forecasts would be. An index fails the runs test if p is below 0.05.",
    ),
    "production": ("Production", "Points are each year's catch against the biomass at its start."),
    "priors": ("Priors and estimates", "An estimate that lies on its prior has learnt little from the data."),
    "peels": ("Retrospective", "Each line ends where its data do. A peel that did not converge is dotted."),
    "hindcasts": (
        "Hindcasts",
        "Each peel predicts the next year's index, knowing that year's catch. A line joins the prediction to the last "
        "value that the peel had. With a MASE below 1, the model predicts better than that last value does.",
    ),
}
"""The heading and the caption of each figure that a fit may have, in the order of the page."""


def require_writable(folder: Path, data: Path) -> None:
    """An earlier fit may be replaced. No other report may, and no input."""
    require_replaceable(folder, _FINGERPRINT, (*AXES_OF_FILES, *FURTHER_FILES), [data])
    if (folder / DRAWS_NAME).exists() and not (folder / FIT_NAME).exists():
        raise InputError(f"holds a {DRAWS_NAME} of no fit. Choose another folder.", source=str(folder))


def write_fit(result: xr.Dataset, stored: str, draws: xr.Dataset | None, folder: Path, progress: bool) -> None:
    """`stored` is the text of the fit's own file."""
    main, parameters, *of_method = fit_tables(result)
    sheet = Sheet(
        title=f"A fit of {result.attrs['model']}",
        source=result.attrs["source"],
        answer=fit_answer(result),
        notes=result.attrs["notes"],
        fingerprint=_FINGERPRINT,
        tables_before=[*of_method, main],
        figures=_figures(result),
        tables_after=[*diagnostic_tables(result), parameters],
        assumptions=list(result.attrs["assumptions"]),
        csv_files=csv_files(result),
    )
    if uncertainty := result.attrs.get("uncertainty"):
        sheet.about = f"Method {uncertainty['method']}: {uncertainty['covers']}"

    unlisted = []
    if (folder / FIT_NAME).exists():
        unlisted = files_of(folder, (*AXES_OF_FILES, *FURTHER_FILES), [f"fit-{name}" for name in _CAPTIONS])
    with claimed(folder), replacing(folder, stored=(FIT_NAME, DRAWS_NAME), unlisted=unlisted) as scratch:
        (scratch / FIT_NAME).write_bytes(stored.encode())
        if draws is not None:
            with interrupts_held():
                draws.to_netcdf(scratch / DRAWS_NAME, engine="h5netcdf")
        sheet.write(scratch, workers=1, progress=progress)


def _figures(result: xr.Dataset) -> list[FigureSpec]:
    from fishframe.report.fit.figures import drawings_of

    drawings = drawings_of(result)
    figures = []
    for name, (heading, caption) in _CAPTIONS.items():
        if name not in drawings:
            continue
        if name == "series" and has_ages(result):
            heading = "Indices"  # A model with ages takes the catch as known.
        draw, data = drawings[name]
        figures.append(FigureSpec(name=f"fit-{name}", heading=heading, caption=caption, draw=draw, data=data))
    return figures
