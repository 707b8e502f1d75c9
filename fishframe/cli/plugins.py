"""`fishframe plugins`."""

import json
from typing import Annotated, Any

import typer

from fishframe.cli import common


def plugins(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Show this one's settings.")] = None,
    as_json: common.Json = False,
) -> None:
    """List the installed components, metrics and studies."""
    from fishframe.api.plugins import plugin_rows

    with common.prints_aside():
        rows = plugin_rows(name)
    if as_json:
        common.print_json({"plugins": rows})
    elif name is None:
        common.print_table("", list(map(str, rows[0])), [list(row.values()) for row in rows])
    else:
        for row in rows:
            title = f"{row['name']} ({row['kind']}, from {row['package']}): {row['summary']}"
            if row["settings"]:
                common.print_table(
                    title, ["setting", "default", "unit", "allowed", "meaning"], map(_cells, row["settings"])
                )
            else:
                print(title)


def _cells(setting: dict[str, Any]) -> list[str]:
    default = "" if setting["default"] in (None, {}, []) else json.dumps(setting["default"], default=str)
    shown = "required" if setting["required"] else default
    return [setting["name"], shown, setting["unit"], setting["allowed"], setting["help"]]
