"""The function behind `explore`."""

import sys
import time
import webbrowser
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import xarray as xr

from fishframe.api.name_lists import names_in
from fishframe.api.report import load_results
from fishframe.api.run import run
from fishframe.base.errors import InputError
from fishframe.base.options import option, option_place
from fishframe.explorer.export import require_exportable, write_export
from fishframe.explorer.live.study import LiveStudy
from fishframe.explorer.page import require_extra
from fishframe.explorer.stored import StoredResults
from fishframe.explorer.subject import Subject
from fishframe.io.study_file import blaming, source_name, study_with_overrides
from fishframe.mse.study.reference_set import on_partial_set
from fishframe.mse.study.study import Study, with_defaults
from fishframe.registry.discovery import names


def explore(
    source: Study | xr.Dataset | str | Path,
    *,
    export: str | Path | None = None,
    year_step: int | None = None,
    port: int | None = None,
    browser: bool = True,
    replicates: int | None = None,
    procedures: Sequence[str] | str | None = None,
    scenarios: Sequence[str] | str | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> Path | None:
    """Explore a study or its results in the browser, until Ctrl-C. It needs the extra `explore`.

    Parameters
    ----------
    source
        A study, as for `run`, or results: what `run` gives, or the folder that it wrote. With a study, the page has a
        control for each setting of a procedure, and reruns it.
    export
        An HTML file to write, in place of serving the page. It needs no server and no network. A study is run first.
    year_step
        In that file, windows of years end at multiples of this, by default 5. With 1 it has every window.
    port
        The port on 127.0.0.1. By default it is any free one.
    browser
        Whether to open the page. Its address is printed in either case.
    replicates, procedures, scenarios, seed, settings
        These change a study, as they do for `run`.
    progress
        Whether to show how far an export has come.

    Returns
    -------
    pathlib.Path or None
        The exported file, if one was asked for.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True), {"years": 6, "replicates": 5})
    >>> results = ff.run(study, scenarios="base", workers=1)
    >>> ff.explore(results, export="explorer.html").name
    'explorer.html'
    """
    require_extra()
    of_study: dict[str, Any] = {
        "replicates": replicates,
        "procedures": procedures,
        "scenarios": scenarios,
        "seed": seed,
        "settings": settings or None,
    }
    if export is None:
        _require_unused({"year_step": year_step}, f"is only for {option('export')}.")
    else:
        _require_unused({"port": port}, f"is not used with {option('export')}, which starts no server.")
        require_exportable(Path(export), year_step)

    subject: Subject
    if isinstance(source, xr.Dataset) or (not isinstance(source, Study) and _names_results(source)):
        _require_unused(of_study, "changes a study, but these are stored results. Give the study.toml beside them.")
        subject = StoredResults(source if isinstance(source, xr.Dataset) else load_results(source))
    elif export is None:
        subject = _live_study(source, **of_study)
    else:
        subject = StoredResults(run(source, progress=progress, **of_study))

    if export is not None and isinstance(subject, StoredResults):
        write_export(subject, Path(export), year_step, progress)
        return Path(export)
    _serve(subject, port, browser)
    return None


def _require_unused(arguments: Mapping[str, Any], cause: str) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(cause, source=option_place(name))


def _names_results(source: str | Path) -> bool:
    """A built-in study keeps its name, even beside a folder of that name."""
    if isinstance(source, str) and source in names("study"):
        return False
    return Path(source).is_dir() or Path(source).suffix.lower() == ".nc"


def _live_study(
    study: Study | str | Path,
    replicates: int | None,
    procedures: Sequence[str] | str | None,
    scenarios: Sequence[str] | str | None,
    seed: int | None,
    settings: Mapping[str, Any] | None,
) -> LiveStudy:
    with blaming(source_name(study), settings):
        whole = study_with_overrides(study, settings, replicates, seed)
        procedures = names_in(procedures, whole.procedures)
        scenarios = names_in(scenarios, whole.scenarios)
        chosen = with_defaults(whole.only(procedures=procedures, scenarios=scenarios))
        return LiveStudy(chosen, on_partial_set(whole.scenarios, chosen.scenarios))


def _serve(subject: Subject, port: int | None, browser: bool) -> None:
    from fishframe.explorer.server import serving  # it needs the extra

    with serving(subject, port) as address, suppress(KeyboardInterrupt):
        print(f"The explorer is at {address}\nPress Ctrl-C to stop it.", file=sys.stderr, flush=True)
        if browser:
            webbrowser.open(address)
        while True:
            time.sleep(1)  # on Windows, Ctrl-C does not end a wait for a thread
