"""Python functions in the place of formulas."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from . import _core
from ._arrays import Floats, one_for_each, view
from ._errors import InputError

VARIABLES = ("x", "y", "z", "nx", "ny", "nz", "t")


def name_of(target: Any) -> str:
    name = getattr(target, "name", None) or getattr(target, "__name__", type(target).__name__)
    return str(name).strip("<>")


def parameters_of(function: Callable[..., Any], label: str) -> list[inspect.Parameter]:
    # An interpolator calls its argument x, whatever it stands for.
    if not type(function).__module__.startswith(("scipy.", "phifd")):
        with suppress(ValueError):
            parameters = list(inspect.signature(getattr(function, "pyfunc", function))
                              .parameters.values())
            if not parameters or parameters[0].kind is not inspect.Parameter.VAR_POSITIONAL:
                return [own for own in parameters
                        if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
    raise InputError(f"{label}: say which variables it takes, by wrapping it as in "
                     "lambda x, y: f(x, y) or lambda t: f(t)")


class ArrayFunction:
    """Gives a function the variables that its parameters name, or else x, y and z in order."""

    def __init__(self, function: Callable[..., Any], label: str, in_time: bool = False) -> None:
        self.function = function
        self.label = label
        parameters = parameters_of(function, label)
        required = [own for own in parameters if own.default is own.empty]
        names = [own.name for own in required]
        self.needed = names if set(names) <= set(VARIABLES) else list("xyz"[:len(names)])
        if self.needed != names and (len(names) not in (2, 3) or any(
                name.lower() in (*VARIABLES, "time") and name.lower() != variable
                for name, variable in zip(names, self.needed))):
            raise InputError(f"{label}: a function takes one array for each coordinate, as in "
                             f"lambda x, y: ..., or names some of {', '.join(VARIABLES)}")
        self.positional = [variable for variable, own in zip(self.needed, required)
                           if own.kind is not own.KEYWORD_ONLY]
        self.named = {own.name: variable for variable, own in zip(self.needed, required)
                      if own.kind is own.KEYWORD_ONLY}
        # z=0 makes a variable optional, and any other default binds a value.
        self.named |= {own.name: own.name for own in parameters
                       if own.name in VARIABLES and (own.name != "t" or in_time)
                       and type(own.default) in (int, float, type(None)) and not own.default}
        self.variables = [*self.positional, *self.named.values()]

    def __call__(self, values: dict[str, Any]) -> Any:
        return self.function(*(values[name] for name in self.positional),
                             **{name: values[variable] for name, variable in self.named.items()})

    def values(self, arrays: dict[str, Floats], count: int, t: float = 0) -> Floats:
        """One number may stand for all, unless it has come from reducing the arrays."""
        result = self({**arrays, "t": t})
        if arrays and count > 1 and np.ndim(result) == 0 and result is not None:
            for end in (slice(0, 1), slice(-1, None)):
                alone = self({**{name: own[end].repeat(3) for name, own in arrays.items()}, "t": t})
                if np.ndim(alone) > 0 or (alone != result and result == result):
                    raise InputError(f"{self.label} returns one number for a whole batch of "
                                     "points. Use np.maximum for np.max, np.hypot for a norm, "
                                     "and one argument for each coordinate")
        return one_for_each(result, count, self.label)

    def formula(self) -> _core.Formula:
        arrays = [name for name in self.variables if name != "t"]

        def call(columns: _core.Memory, count: int, t: float) -> Floats:
            return self.values(dict(zip(arrays, view(columns).reshape(len(arrays), count))),
                               count, t)

        return _core.Formula(call, [VARIABLES.index(name) for name in arrays],
                             "t" in self.variables, self.needed)
