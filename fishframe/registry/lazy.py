"""Components whose modules are imported only when a command needs them."""

import pkgutil
from collections.abc import Iterator, Mapping

from fishframe.base.settings import Component


class LazyComponents(Mapping[str, type[Component]]):
    """An answer to the hook `fishframe_components` that imports each class only when it is asked for.

    Every command calls that hook of every plugin. A large plugin can answer with this in place of a dict, so that
    commands which do not use it do not wait for it.

    Parameters
    ----------
    by_kind
        For each kind, as `fishframe plugins` prints it, the names and their classes. A class is written as
        "module:Class", with the module that defines it.

    Examples
    --------
    >>> import fishframe as ff
    >>> components = ff.LazyComponents({"hcr": {"steady": "fishframe_hcr.constant:ConstantCatch"}})
    >>> components["steady"].__name__
    'ConstantCatch'
    """

    def __init__(self, by_kind: Mapping[str, Mapping[str, str]]) -> None:
        self._kinds = {name: kind for kind, paths in by_kind.items() for name in paths}
        self._paths = {name: path for paths in by_kind.values() for name, path in paths.items()}
        if len(self._paths) < sum(len(paths) for paths in by_kind.values()):
            raise ValueError("a plugin cannot give one name to components of two kinds")

    def __getitem__(self, name: str) -> type[Component]:
        path = self._paths[name]
        kind = self._kinds[name]
        cls = pkgutil.resolve_name(path)
        if not (isinstance(cls, type) and issubclass(cls, Component) and getattr(cls, "kind", None) == kind):
            raise TypeError(f'"{name}" is offered as a component of the kind "{kind}", but {path} is none')
        if path != path_of(cls):
            raise TypeError(f'"{name}" must be written as "{path_of(cls)}", with the module that defines it')
        return cls

    def __contains__(self, name: object) -> bool:
        return name in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def class_called(self, class_name: str) -> type[Component]:
        """Give a class by its own name. As a package's `__getattr__`, this lets users import it from the package.

        Parameters
        ----------
        class_name
            The name of the class, without its module.

        Returns
        -------
        type
            The class, which is imported now.
        """
        for name, path in self._paths.items():
            if path.partition(":")[2] == class_name:
                return self[name]
        raise AttributeError(f"the plugin has no attribute {class_name!r}")


def declarations(components: LazyComponents) -> Iterator[tuple[str, str, str]]:
    """The kind, the name and the path of each class. None is imported."""
    for name, path in components._paths.items():
        yield components._kinds[name], name, path


def path_of(cls: type) -> str:
    return f"{cls.__module__}:{cls.__qualname__}"
