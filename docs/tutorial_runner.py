"""Follow a tutorial as its reader does, and compare the output that it shows with the real one.

- A `shell` block holds commands: `fishframe`, `python` or `cd`.
- A `python` or `toml` block is a file to save. Its first line is a comment with the file's name.
- An `output` block shows what the `shell` block before it printed. "..." stands for lines, or the end of a line, that
  are left out. No warning may be left out.
"""

import contextlib
import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from fishframe.cli import main

LANGUAGES = ("shell", "python", "toml", "output")
_LEFT_OUT = "..."
_NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?)")
_YEAR = re.compile(r"(19|20)\d\d")
_SAME_IN_EVERY_SHELL = re.compile(r'([\w ./:=-]|"[^"$`%!\\]*")+')
"""PowerShell, cmd and sh each give a meaning of their own to most other characters."""


class Reader:
    """Someone who follows one tutorial, from the current folder."""

    def __init__(self):
        self._packages = Path("installed-packages").absolute()
        self._printed = ""

    def follow(self, language, text):
        if language == "shell":
            self._printed = "".join(self._run(command) for command in text.splitlines())
        elif language == "output":
            assert shows(text, self._printed), f"The real output is:\n{self._printed}"
        else:
            name = re.match(r"# (\S+)\n", text)[1]
            Path(name).write_text(text, encoding="utf-8")

    def _run(self, command):
        assert _SAME_IN_EVERY_SHELL.fullmatch(command), f"Not every shell reads this alike: {command}"
        program, *arguments = shlex.split(command)
        if program == "cd":
            os.chdir(*arguments)
            return ""
        if program == "python":
            return self._python(arguments)
        assert program == "fishframe"
        if self._packages.exists():  # only a new process finds a new plugin
            return self._python(["-m", "fishframe", *arguments])
        return _in_this_process(arguments)

    def _python(self, arguments):
        if arguments[:3] == ["-m", "pip", "install"]:
            # The package goes into a folder of its own, so that the tests' Python stays as it is, and needs no network.
            arguments = [*arguments, "--target", self._packages, "--no-index", "--no-deps", "--no-build-isolation"]
            self._packages.mkdir(exist_ok=True)
            (self._packages / "sitecustomize.py").write_text(f"import site\nsite.addsitedir({str(self._packages)!r})")
        paths = filter(None, [str(self._packages), os.environ.get("PYTHONPATH")])
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1"}
        done = subprocess.run(
            [sys.executable, *arguments],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stdout
        return done.stdout


def _in_this_process(arguments):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        try:
            main(arguments)
        except SystemExit as stop:
            assert stop.code == 0, printed.getvalue()
    return printed.getvalue()


def shows(shown, printed):
    """Whether the lines that a page shows are those that were printed."""
    return _matches(_lines(shown), _lines(printed))


def _lines(text):
    """The lines with their spaces made single, and without the rules of tables and the bars of progress."""
    lines = [" ".join(line.replace("\\", "/").split()) for line in text.splitlines()]
    return [line for line in lines if line.strip("─-+| ") and "━" not in line]


def _matches(shown, printed):
    if not shown:
        return not printed
    if shown[0] != _LEFT_OUT:
        return bool(printed) and _is_same_line(shown[0], printed[0]) and _matches(shown[1:], printed[1:])
    if _matches(shown[1:], printed):
        return True
    return bool(printed) and not printed[0].startswith("Warning:") and _matches(shown, printed[1:])


def _is_same_line(shown, printed):
    # The parts alternate between words and numbers, and begin and end with words.
    shown_parts = _NUMBER.split(shown.removesuffix(_LEFT_OUT))
    printed_parts = _NUMBER.split(printed)
    if shown.endswith(_LEFT_OUT):
        printed_parts = printed_parts[: len(shown_parts)]
        printed_parts[-1] = printed_parts[-1][: len(shown_parts[-1])]
    return shown_parts[::2] == printed_parts[::2] and all(map(_is_close, shown_parts[1::2], printed_parts[1::2]))


def _is_close(shown, printed):
    """Another platform may round the last digit the other way. That cannot happen to a year or a small count."""
    if _YEAR.fullmatch(shown) or len(shown) == 1:
        return shown == printed
    last_digit = 10.0 ** -len(shown.partition(".")[2])
    return abs(float(shown.replace(",", "")) - float(printed.replace(",", ""))) < 1.5 * last_digit


def blocks_of(page):
    """The language and the text of each block of a page that a reader follows."""
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return [(language, text) for language, text in blocks if language in LANGUAGES]
