"""Turns keyword arguments into the keys of a problem file. It knows few of those by name."""

import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _plugins
from ._errors import InputError
from ._functions import ArrayFunction, name_of

PathLike = str | os.PathLike[str]
Problem = PathLike | NDArray[Any] | None


def flattened(sections: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in sections.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes))


def plain_text(key: str, value: Any) -> str:
    if isinstance(value, np.ndarray):
        if value.ndim > 1 and not key.endswith((".probes", ".box", ".range")):
            raise InputError(f"{key} cannot be an array. Give a function, such as one that "
                             "interpolates it")
        value = value.tolist()
    if value is None:
        return ""
    if isinstance(value, (bool, np.bool_)):
        return str(int(value)) if key.endswith((".label", ".where")) else str(value).lower()
    if isinstance(value, (str, os.PathLike)):
        return str(os.fspath(value))
    if isinstance(value, numbers.Real):
        return str(int(value)) if isinstance(value, numbers.Integral) else repr(float(value))
    if not is_list(value):
        raise InputError(f"{key}: expected a number, a text or a list, not {type(value).__name__}")
    items = list(value)
    are_points = key.endswith(".probes") and all(map(is_list, items))
    return ("; " if are_points else ", ").join(plain_text(key, item) for item in items)


class Settings:
    """A request, and the names under which it knows Python's objects."""

    def __init__(self, problem: Problem, sections: Mapping[str, Any],
                 plugin_path: PathLike | Iterable[PathLike]) -> None:
        is_file = isinstance(problem, (str, os.PathLike))
        paths = [plugin_path] if isinstance(plugin_path, (str, os.PathLike)) else list(plugin_path)
        self.request = _core.Request(problem if is_file else None, paths)
        self.names: dict[str, Any] = {}
        given = dict(flattened(sections))
        if problem is not None and not is_file:
            given = {"geometry.file": np.asanyarray(problem), **given}
        for key in given:
            if "." not in key:
                raise InputError(f"a section is a dict of its keys, as in {key}={{'name': value}}")
        arrays = {key: value for key, value in given.items() if self.is_image(key, value)}
        self.in_time = given.get("time.end", self.request.has("time.end") or None) is not None
        self.has_sampled_phi = any(key.endswith(".phi") for key in arrays)
        for key, value in given.items():
            if key not in arrays:
                self.request.set(key, self.text(key, value))
        for key, array in arrays.items():
            section, _, name = key.rpartition(".")
            implied = self.on_nodes(key, array) if name == "phi" else {}
            for own, value in {"plugin": "image", "phi": None, "file": array, **implied}.items():
                if own in (name, "file") or f"{section}.{own}" not in given:
                    self.request.set(f"{section}.{own}", self.text(f"{section}.{own}", value))

    @staticmethod
    def is_image(key: str, value: Any) -> bool:
        return key.endswith((".file", ".phi")) and isinstance(value, np.ndarray) and value.ndim > 1

    def on_nodes(self, key: str, phi: NDArray[Any]) -> dict[str, Any]:
        """The keys that put the centres of an image's voxels on the nodes of the box."""
        box = np.reshape(self.request.numbers("grid.box"), (-1, 2))
        if len(box) != phi.ndim or min(phi.shape) < 3:
            raise InputError(f"{key}: an array of phi needs grid.box with {2 * phi.ndim} numbers, "
                             "and three or more nodes along each axis of it")
        spacing = (box[:, 1] - box[:, 0]) / (np.array(phi.shape[::-1]) - 1)
        return {"mode": "phi", "voxel": spacing, "origin": box[:, 0] - spacing / 2}

    def text(self, key: str, value: Any) -> str:
        """The value as a problem file has it, or the name under which it has been lent."""
        if key.endswith((".plugin", ".strategy")) and not isinstance(
                value, (str, os.PathLike, type(None))):
            name = self.new_name("{}", value)
            kind = {"boundary": 1, "solver": 2}.get(key.partition(".")[0], 0)
            _plugins.register(self.request, kind, name, value)
        elif self.is_image(key, value):
            name = self.new_name("<{}>", value)
            if np.any(getattr(value, "mask", False)):
                raise InputError(f"{key}: a masked array has no values under its mask; fill it")
            array = value if value.flags.forc else np.ascontiguousarray(value)
            self.request.lend_array(name, array, array.dtype.str, not array.flags.c_contiguous)
        elif callable(value):
            name = self.new_name("<{}>", value)
            self.request.lend_formula(name, ArrayFunction(value, key, self.in_time).formula())
        else:
            return plain_text(key, value)
        return name

    def new_name(self, pattern: str, value: Any) -> str:
        name = pattern.format(name_of(value))
        for number in range(2, len(self.names) + 4):
            if name not in self.names and not self.request.has_plugin(name):
                break
            name = pattern.format(f"{name_of(value)}-{number}")
        self.names[name] = value
        return name
