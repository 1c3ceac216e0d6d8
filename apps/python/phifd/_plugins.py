"""Level sets, strategies and solvers that are written in Python, as the framework sees them."""

import inspect
import threading
from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from . import _core
from ._arrays import Floats, floats, one_for_each, sparse_matrix, view
from ._errors import InputError
from ._functions import ArrayFunction, name_of
from ._slab import Slab


def method_of(plugin: Any, name: str) -> Callable[..., Any]:
    """A class has that method, and a function is it."""
    method: Callable[..., Any] = getattr(plugin, name, plugin)
    if not callable(method):
        raise InputError(f"the plugin '{name_of(plugin)}' needs a method {name}")
    return method


class LevelSet:
    def __init__(self, plugin: Any) -> None:
        self.name = name_of(plugin)
        self.phi = ArrayFunction(method_of(plugin, "evaluate"), self.name)
        if not set(self.phi.variables) <= set("xyz"):
            raise InputError(f"the level set '{self.name}' may take only x, y and z")
        self.has_gradient = hasattr(plugin, "gradient")
        self.slope = ArrayFunction(plugin.gradient, self.name) if self.has_gradient else self.phi
        self.box = [float(end) for end in np.ravel(getattr(plugin, "box", []))]
        if len(self.box) not in (0, 4, 6):
            raise InputError(f"the box of '{self.name}' is xmin xmax ymin ymax, and zmin zmax")

    def evaluate(self, columns: _core.Memory) -> Floats:
        x, y, z = view(columns).reshape(3, -1)
        return self.phi.values({"x": x, "y": y, "z": z}, len(x))

    def gradient(self, columns: _core.Memory) -> Floats:
        x, y, z = view(columns).reshape(3, -1)
        gradient = np.zeros((len(x), 3))
        for axis, part in enumerate(self.slope({"x": x, "y": y, "z": z})):
            gradient[:, axis] = one_for_each(part, len(x), f"each part of {self.name}.gradient")
        return gradient


class Strategy:
    def __init__(self, plugin: Any) -> None:
        self.write_rows = method_of(plugin, "assemble")
        conditions = getattr(plugin, "conditions", "neumann")
        self.conditions = conditions.split() if isinstance(conditions, str) else list(conditions)
        if not set(self.conditions) <= {"neumann", "robin", "dirichlet"}:
            raise InputError(f"the conditions of '{name_of(plugin)}' must be among neumann, robin "
                             "and dirichlet")
        self.order = int(getattr(plugin, "order", 2))
        self.needs_smooth_boundary = bool(getattr(plugin, "needs_smooth_boundary", False))

    def assemble(self, handle: _core.Slab) -> None:
        self.write_rows(Slab(handle))


class Turn:
    """An instance may serve several simulations, and is set up again for each in turn."""

    by_plugin: "WeakValueDictionary[int, Turn]" = WeakValueDictionary()

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.matrix: Any = None


class Solver:
    def __init__(self, plugin: Any) -> None:
        self.plugin = plugin
        self.method = method_of(plugin, "solve")
        self.wanted = inspect.signature(self.method).parameters
        self.matrix: Any = None
        self.turn = Turn.by_plugin.setdefault(id(plugin), Turn())

    def set_up(self, parts: Sequence[_core.Memory]) -> None:
        self.matrix = sparse_matrix(parts)

    def solve(self, rhs: _core.Memory, tolerance: float, most: int) -> tuple[Floats, int]:
        b = view(rhs)
        offered = {"tolerance": tolerance, "max_iterations": most}
        extra = {name: value for name, value in offered.items() if name in self.wanted}
        if hasattr(self.plugin, "set_up"):
            with self.turn.lock:
                if self.turn.matrix is not self.matrix:
                    self.turn.matrix = None
                    self.plugin.set_up(self.matrix)
                    self.turn.matrix = self.matrix
                x = self.method(b, **extra)
        else:
            x = self.method(self.matrix, b, **extra)
        x = x[0] if isinstance(x, tuple) else x  # SciPy's iterations add a status
        return (floats(one_for_each(x, len(b), f"the solver '{name_of(self.plugin)}'")),
                int(getattr(self.plugin, "iterations", 0)))


ADAPTERS = (LevelSet, Strategy, Solver)  # in the order of phifd::PluginKind


def register(request: _core.Request, kind: int, name: str, plugin: Any) -> None:
    """The parameters of a class's constructor become the plugin's options."""
    is_class = inspect.isclass(plugin)
    given = [own for own in (inspect.signature(plugin).parameters.values() if is_class else ())
             if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)
             and (own.default is own.empty
                  or isinstance(own.default, (int, float, str, type(None))))]
    parameters = {own.name.lower(): own for own in given}
    if len(parameters) < len(given):
        raise InputError(f"keys match in any case, so the parameters of '{name}' must differ by "
                         "more than that; or give an instance")

    def declared(key: str, default: Any) -> tuple[str, str, str]:
        if isinstance(default, bool):
            return key, "flag", str(default).lower()
        if isinstance(default, str):
            return key, "text", default
        return key, "number", str(default) if isinstance(default, (int, float)) else ""

    def typed(value: Any, own: inspect.Parameter) -> Any:
        is_real = isinstance(own.default, float) or own.annotation in (float, "float")
        return int(value) if isinstance(value,
                                        float) and value.is_integer() and not is_real else value

    def make(values: dict[str, Any]) -> object:
        arguments = {parameters[key].name: typed(value, parameters[key])
                     for key, value in values.items()}
        return ADAPTERS[kind](plugin(**arguments) if is_class else plugin)

    summary = (inspect.getdoc(plugin) or "").partition("\n")[0]
    request.add_plugin(kind, name, summary,
                       [declared(key, own.default) for key, own in parameters.items()], make)
