"""The source file of a user's script or module, and what its functions mention."""

import ast
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType

from fishframe.execution import digests


class SourceFile:
    """A Python file as it is on disk now, which may not be as it was when it was imported."""

    def __init__(self, path: Path) -> None:
        content = path.read_bytes()
        self.digest = digests.code_digest(content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Python gave these warnings when it first read the file
            tree = ast.parse(content)
            self._functions = list(_with_nested(compile(tree, path, "exec", dont_inherit=True)))
        self._imports = list(_import_statements(tree))

    def imports(self) -> list[str]:
        """The modules that the file imports, but for those that it imports from its own package with a dot."""
        return [module for _, module in self._imports if not module.startswith(".")]

    def imports_inside(self, code: CodeType) -> list[str]:
        """The modules that one of its functions imports when it is called."""
        lines = {line for part in _with_nested(code) for _, _, line in part.co_lines()}
        return [module for line, module in self._imports if line in lines]

    def position_of(self, code: CodeType) -> int | None:
        """Which of the file's functions this is, counted from the top. It is None if the file has no such function.

        A name would not do: all lambdas have the same one, and the two branches of an `if` may each define it.
        """
        return self._functions.index(code) if code in self._functions else None


def read_source(filename: str | None) -> SourceFile | None:
    """None if there is no such Python file, as for the cell of a notebook."""
    if filename is None:
        return None
    try:
        return SourceFile(Path(filename))
    except (OSError, SyntaxError, ValueError):
        return None


def names_in(code: CodeType) -> set[str]:
    """The globals and the attributes that a function mentions."""
    return {name for part in _with_nested(code) for name in part.co_names}


def texts_in(code: CodeType) -> set[str]:
    """The quoted texts in a function."""
    return {text for part in _with_nested(code) for text in _texts_among(part.co_consts)}


def _texts_among(constants: Iterable[object]) -> Iterator[str]:
    for constant in constants:
        if isinstance(constant, str):
            yield constant
        elif isinstance(constant, tuple | frozenset):
            yield from _texts_among(constant)


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    """A piece of code, and then all the functions, classes and comprehensions that are defined inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _import_statements(tree: ast.AST) -> Iterator[tuple[int, str]]:
    """The line and the module of each import. A relative import keeps its dots."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield node.lineno, alias.name
        elif isinstance(node, ast.ImportFrom):
            yield node.lineno, "." * node.level + (node.module or "")
