"""derived_posteriors.sso: the derived quantities of each MCMC draw.

An ordinary run appends its heading and one row, numbered 0, to whatever the file held. Only rows from `-mceval` have
higher numbers, so only they are draws.
"""

from pathlib import Path

import numpy as np

from fishframe import InputError, read_text
from fishframe_ss3.derived import modern
from fishframe_ss3.files import files_named, number

NAME = "derived_posteriors.sso"
_HOW = "Run Stock Synthesis with -mcmc and then with -mceval, or choose another --method."


def posterior_of(report: Path) -> Path:
    """The file beside a report; or, if that holds no draws, the one in a subfolder such as mcmc."""
    folder = report.parent
    inner = sorted(path for path in folder.iterdir() if path.is_dir() and "mcmc" in path.name.lower())
    found = [path for place in (folder, *inner) for path in files_named(place, NAME)[:1]]
    if not found:
        raise InputError(f"has no {NAME}. {_HOW}", source=str(folder))
    chains = [path for path in found if _last_chain(path)[1]]
    if len(chains) > 1 and chains[0].parent != folder:
        cause = f"holds several chains. Give the {NAME} of one: {', '.join(path.parent.name for path in chains)}."
        raise InputError(cause, source=str(folder))
    return (chains or found)[0]


def read_draws(path: Path) -> dict[str, np.ndarray]:
    """Each label's draws, in the chain's order."""
    labels, rows = _last_chain(path)
    if len(rows) < 2:
        raise InputError(f"holds no MCMC draws, only the estimates of ordinary runs. {_HOW}", source=str(path))
    for line, cells in rows:
        if len(cells) != len(labels):
            cause = f"has {len(cells)} values, but the heading has {len(labels)}. If the file was cut short, remove it."
            raise InputError(cause, f"line {line}", str(path))
    values = np.array([[number(cell) for cell in cells] for _, cells in rows])
    return dict(zip(map(modern, labels), values.T, strict=True))


def _last_chain(path: Path) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The last heading that has draws under it, and those with their line numbers."""
    heading: list[str] = []
    chain: tuple[list[str], list[tuple[int, list[str]]]] = ([], [])
    for line, text in enumerate(read_text(path).splitlines(), start=1):
        cells = text.split()
        if cells and cells[0].lower() == "iter":
            heading = cells
        elif cells and number(cells[0]) != 0:
            if not heading:
                raise InputError('does not start with the heading "Iter".', f"line {line}", str(path))
            chain = chain if chain[0] is heading else (heading, [])
            chain[1].append((line, cells))
    return chain
