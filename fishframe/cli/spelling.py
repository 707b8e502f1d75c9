"""How the arguments of the public functions are written on the command line."""

from collections.abc import Mapping
from typing import Any

from fishframe.base.options import Spelling

_NAMED_OTHERWISE = {"settings": "--set", "between": "--range", "source": "--from", "model": "MODEL"}


class CommandLineSpelling(Spelling):
    def place(self, name: str) -> str:
        return _NAMED_OTHERWISE.get(name, f"--{name.replace('_', '-')}")

    def in_sentence(self, name: str) -> str:
        return self.place(name)

    def with_value(self, name: str, value: Any) -> str:
        option = self.place(name)
        if value is True:
            return option
        if isinstance(value, Mapping):
            return " ".join(f"{option} {_as_setting(key, item)}" for key, item in value.items())
        return f"{option} {_as_typed(value)}"


def _as_setting(key: str, value: Any) -> str:
    return key if value is ... else f"{key}={_as_typed(value)}"


def _as_typed(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    text = str(value)
    return f'"{text}"' if " " in text else text
