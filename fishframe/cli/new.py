"""`fishframe new`."""

import re
from pathlib import Path
from typing import Annotated

import typer

import fishframe
from fishframe.cli import common

app = typer.Typer(no_args_is_help=True, help="Write files to start from.", rich_markup_mode=None)


def _as_typed(path: Path) -> str:
    """Double quotes are the only ones that every shell knows."""
    return str(path) if re.fullmatch(r"[\w./\\:-]+", str(path)) else f'"{path}"'


@app.command()
def study(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The study file to write.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="SOURCE", help="A study to copy, or an assessment to write one for.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file if it exists.")] = False,
    where: common.Where = None,
    as_json: common.Json = False,
) -> None:
    """Write a commented study file that runs as it is."""
    path = fishframe.new_study(file, source, force=force, where=common.table_options(None, None, where)["where"])
    if as_json:
        common.print_json({"out": str(path)})
    else:
        print(f"Wrote {path}. Run it with: fishframe run {_as_typed(path)}")


@app.command()
def plugin(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write, which names the package.")],
    as_json: common.Json = False,
) -> None:
    """Write a plugin package with a working rule, a study that uses it, and tests."""
    path = fishframe.new_plugin(folder)
    if as_json:
        common.print_json({"out": str(path)})
    else:
        print(f"Wrote {path}. In that folder:")
        print('  python -m pip install -e ".[test]"\n  pytest\n  fishframe run study.toml')


@app.command()
def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write into.")],
    as_json: common.Json = False,
) -> None:
    """Write the made-up inputs that the manual's examples use. No file of yours is overwritten."""
    path = fishframe.new_example(folder)
    if as_json:
        common.print_json({"out": str(path)})
    else:
        print(f"Wrote made-up inputs to {path}. README.txt lists them. In that folder, try:\n  fishframe kobe my-run")
