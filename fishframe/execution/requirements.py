"""What a worker on another machine must have, in order to give the numbers that this machine would."""

import functools
import json
import uuid
from pathlib import Path

import numpy as np

from fishframe.execution import digests
from fishframe.execution.dependencies import Dependencies
from fishframe.execution.digests import Digests

_BUILT_FROM = (".c", ".pyx", ".pxi", ".pyi")
"""The endings of sources that only some ways of installing leave beside the code."""
_INSTALL_THE_SAME = "Install the same versions on every machine, and start the workers again."


def requirements(dependencies: Dependencies) -> str:
    """The versions, the code and the inputs of this machine, as JSON, which any version of fishframe can read."""
    return json.dumps(
        {
            "run": uuid.uuid4().hex,  # so that a worker checks again for each run
            "numpy": np.__version__,
            "code": dependencies.code,
            "inputs": {str(path): content for path, content in dependencies.inputs.items()},
            "ignored": [str(path) for path in dependencies.ignored],
        }
    )


@functools.lru_cache(maxsize=2)
def mismatch(required_json: str) -> str:
    """In a worker: why it does not meet the requirements, as words to follow "the worker". Empty if it meets them."""
    required = json.loads(required_json)
    if required["numpy"] != np.__version__:
        return f"has NumPy {np.__version__}, but this machine has {required['numpy']}. {_INSTALL_THE_SAME}"
    for package, expected in required["code"].items():
        if problem := _package_mismatch(package, expected):
            return problem
    ignored = [Path(path) for path in required["ignored"]]
    for path, expected in required["inputs"].items():
        if problem := _input_mismatch(path, expected, ignored):
            return f"{problem}. Every worker needs the same input files at the same path, as on a shared disk."
    return ""


def _package_mismatch(package: str, expected: Digests) -> str:
    files = digests.package_files(package)
    if not files:
        return f"lacks the package {package}. {_INSTALL_THE_SAME}"
    present = digests.code_digests(files)
    for name, digest in expected.items():
        if name.endswith(digests.COMPILED):
            continue  # each machine may have built its own
        if name.endswith(_BUILT_FROM) and name not in present:
            continue
        if present.get(name) != digest:
            return f"has another version of {package}: {name} differs. {_INSTALL_THE_SAME}"
    if digests.edits_since_import(files):
        return f"was started before {package} last changed. Start the workers again."
    return ""


def _input_mismatch(path: str, expected: Digests, ignored: list[Path]) -> str:
    present = digests.input_digests(Path(path), ignored)
    if present == expected:
        return ""
    if not present:
        return f"cannot find {path}"
    differing = next(name for name in expected | present if expected.get(name) != present.get(name))
    return f"has another version of {path}: {differing} differs"
