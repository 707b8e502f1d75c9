"""All that a user's program can lean on, as named lists of words.

python tests/support/surface.py              lists what is new since the last release in promises/unreleased.json
python tests/support/surface.py --release    adds it to released/surface.json, from which nothing is ever removed
"""

import contextlib
import importlib
import inspect
import io
import json
import sys
import tempfile
import warnings
from functools import cached_property
from pathlib import Path

import attrs
import typer.main
import xarray as xr

import fishframe as ff
import spict_data
import ss3_model
import vpa_data
from fishframe import cli
from fishframe.registry import hooks

RECORD = Path(__file__).parents[1] / "released" / "surface.json"
UNRELEASED = Path(__file__).parents[1] / "promises" / "unreleased.json"
PLUGINS = sorted(path.parent.name for path in (Path(__file__).parents[2] / "plugins").glob("*/__init__.py"))
CORRECTED_DEFAULTS = {("fishframe_vpa.Vpa()", "more_ages=0"): "more_ages=200"}
"""Released defaults that gave a wrong result, and their corrections. The upgrade page must describe each one."""
MADE_BY_FISHFRAME = {"AdviceResult", "AreaSimulation", "RObject", "YearOfFish"}
"""Users are given these and never build one, so their constructors are private."""


def _default(value):
    if isinstance(value, tuple | list) and not all(isinstance(item, str | float | int) for item in value):
        return "..."
    return repr(value) if isinstance(value, str | float | int | tuple | list | None) else "..."


def _parameters(function):
    """One that can be given by position has its position in front, and one that must be given has no "="."""
    defaults = {}
    if isinstance(function, type) and attrs.has(function):
        defaults = {field.alias: field.metadata.get("default", field.default) for field in attrs.fields(function)}
    words = []
    for position, one in enumerate(inspect.signature(function).parameters.values(), start=1):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            words.append("*" if one.kind == one.VAR_POSITIONAL else "**")
            continue
        default = "" if one.default is one.empty else f"={_default(defaults.get(one.name, one.default))}"
        words.append(f"{position}:" * (one.kind != one.KEYWORD_ONLY) + one.name + default)
    return words


def _of_class(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("fishframe")]
    fields = set(attrs.fields_dict(cls) if attrs.has(cls) else getattr(cls, "_fields", ()))
    members = {key: item for base in reversed(ours) for key, item in vars(base).items() if not key.startswith("_")}
    public = [base for base in cls.__mro__[1:] if getattr(ff, base.__name__, None) is base or base not in ours]
    yield f"{name} is", [base.__name__ for base in public if base.__module__ != "abc" and base is not object]
    yield f"{name} has", sorted(members.keys() - fields)
    yield f"{name} requires", sorted(getattr(cls, "__abstractmethods__", ()))
    if (fields or "__init__" in vars(cls)) and cls.__name__ not in MADE_BY_FISHFRAME:
        yield f"{name}()", _parameters(cls)
    inherited = {key for base in public for key in dir(base)}
    for key in sorted(members.keys() - inherited):
        if inspect.isroutine(method := getattr(cls, key)) and not isinstance(method, cached_property):
            yield f"{name}.{key}()", _parameters(method)


def python_names():
    for package in ("fishframe", "fishframe.testing", *PLUGINS):
        module = importlib.import_module(package)
        yield package, sorted(module.__all__)
        for name in sorted(module.__all__):
            if isinstance(item := getattr(module, name), type):
                yield from _of_class(f"{package}.{name}", item)
            elif inspect.isfunction(item):
                yield f"{package}.{name}()", _parameters(item)
    yield "hooks", [name for name in dir(hooks) if name.startswith("fishframe_")]


def registered_names():
    rows = ff.list_plugins()
    for kind, names in rows[rows["package"].isin(["fishframe", *PLUGINS])].groupby("kind")["name"]:
        yield f"registered {kind}", sorted(names)
        for name in names:
            [settings] = ff.list_plugins(name).query("kind == @kind")["settings"]
            yield f"settings of {kind} {name}", [one["name"] for one in settings]
            if kind == "study":
                study = ff.load_study(name)
                yield f"parts of the study {name}", [*study.procedures, *study.scenarios]


def options(command=None, name="fishframe"):
    command = command or typer.main.get_command(cli.app)
    words = []
    for position, one in enumerate(command.params, start=1):
        word = one.opts[0] if one.opts[0].startswith("-") else f"{position}:{one.name}"
        words.append(word + ("" if one.required else f"={_default(one.default)}"))
    yield f"$ {name}", words
    for part, subcommand in getattr(command, "commands", {}).items():
        yield from options(subcommand, f"{name} {part}")


def _keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in _keys(item, path)}
    items = value.items() if isinstance(value, dict) and not path.endswith(".default.") else ()
    return {key for name, item in items for key in (f"{path}{name}", *_keys(item, f"{path}{name}."))}


def _labels(result):
    return sorted(f"{name}({', '.join(one.dims)})" for name, one in result.variables.items())


FEW = "--replicates 8 --workers 1"
STRATEGY = "--target f<f_msy --probability 0.5 --horizon 2"
OBJECTIVE = '--set objectives=[{metric="PGK",at_least=0.6}]'
COMMANDS = {
    "new study": "new study my.toml",
    "new plugin": "new plugin my-plugin",
    "plugins": "plugins hockey-stick",
    "run": f"run my.toml --set years=3 --procedures perfect --scenarios base --out run {FEW}",
    "report": "report run --workers 1",
    "tune": f"tune my.toml --set years=6 --procedure constant --parameter tac --metric PGK --target 0.5 {FEW}",
    "inspect": "inspect my-run --replay",
    "kobe": "kobe example-grid",
    "k2sm of a source's own projections": "k2sm example-grid",
    "k2sm by catch": f"k2sm my-run --catch 100% --years 2 {FEW}",
    "k2sm by effort": f"k2sm my-run --effort 1 --years 2 {FEW}",
    "strategy": f"strategy my-run {STRATEGY} {FEW}",
    "strategy for several stocks": f"strategy tropical-tuna --stock BET {STRATEGY} {FEW}",
    "fit spict": f"fit spict my.csv --retrospective 1 --method parameter-monte-carlo {FEW}",
    "fit vpa": f"fit vpa my-tables --method bootstrap {FEW}",
    "new example": "new example demo",
    "run with objectives": f"run my.toml --set years=6 {OBJECTIVE} --scenarios base --out tested --workers 1",
    "advise": "advise ices-2-over-3 my.csv --previous 1000",
    "advise against results": "advise index later.csv --study tested/study.toml --previous 3800 --against tested",
    "export": "export tested --to slick --out slick",
    "explore": "explore tested --export explorer.html",
}


def outputs():
    """Each command's JSON keys, and the variables of what its function returned."""
    returned = []

    def spied(function):
        return lambda *arguments, **more: returned.append(function(*arguments, **more)) or returned[-1]

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), contextlib.ExitStack() as undo:
        spict_data.write_table(Path("my.csv"))
        vpa_data.write_tables(Path("my-tables"), noise=0.1, indices=6)
        ss3_model.write_model(Path("my-run"))
        rows = [f"{year},3800,{0.6 + 0.01 * (year % 5)}" for year in range(2006, 2028)]
        Path("later.csv").write_text("\n".join(["year,catch,survey", *rows]))
        for job in ("run", "tune", "inspect", "kobe", "k2sm", "strategy", "fit"):
            undo.callback(setattr, ff, job, getattr(ff, job))
            setattr(ff, job, spied(getattr(ff, job)))
        for name, command in COMMANDS.items():
            returned.clear()
            with contextlib.redirect_stdout(printed := io.StringIO()), contextlib.suppress(SystemExit):
                cli.main([*command.split(), "--json"])
            assert printed.getvalue(), f"{command} failed"
            yield f"JSON of {name}", sorted(_keys(json.loads(printed.getvalue())))
            if returned and isinstance(returned[-1], xr.Dataset):
                yield f"variables of {name}", _labels(returned[-1])
                yield f"attributes of {name}", sorted(returned[-1].attrs)
        yield "columns of metrics.csv", Path("run/metrics.csv").read_text("utf-8-sig").partition("\n")[0].split(",")


def today():
    with warnings.catch_warnings(action="ignore", category=ff.ResultWarning):
        return {name: words for part in (python_names, registered_names, options, outputs) for name, words in part()}


def released():
    words_by_name = json.loads(RECORD.read_text("utf-8"))
    for (name, wrong), right in CORRECTED_DEFAULTS.items():
        words_by_name[name] = [right if word == wrong else word for word in words_by_name[name]]
    return words_by_name


def unreleased():
    return json.loads(UNRELEASED.read_text("utf-8"))


def write(path, words_by_name):
    lines = [f"{json.dumps(name)}: {json.dumps(words)}" for name, words in sorted(words_by_name.items())]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def lacking(wanted, given):
    """The words of `wanted` that `given` does not have. A parameter that was required may have gained a default."""
    offered = {name: {*words, *(word.partition("=")[0] for word in words)} for name, words in given.items()}
    found = {name: [word for word in words if word not in offered.get(name, ())] for name, words in wanted.items()}
    return {name: words for name, words in found.items() if words}


def new_demands(before, now):
    """Parameters that an old call would lack, and methods that an old subclass would."""
    added = {name: words for name, words in lacking(now, before).items() if name in before}
    return [
        f"{name} {word}"
        for name, words in added.items()
        for word in words
        if name.endswith(" requires") or ((name.endswith("()") or name[0] == "$") and not {"=", "*"} & set(word))
    ]


if __name__ == "__main__":
    now = today()
    if broken := lacking(released(), now) or new_demands(released(), now):
        raise SystemExit(f"That would break programs written for a release: {broken}")
    if "--release" in sys.argv:
        record = json.loads(RECORD.read_text("utf-8"))
        added = {name: [*record.get(name, ()), *words] for name, words in lacking(now, released()).items()}
        write(RECORD, {name: [] for name in now} | record | added)
    write(UNRELEASED, lacking(now, released()))
