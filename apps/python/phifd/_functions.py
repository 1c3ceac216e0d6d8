"""Python functions in the place of formulas."""

import inspect
from collections.abc import Callable
from typing import Any

from . import _core
from ._arrays import Floats, one_for_each, view
from ._errors import InputError

VARIABLES = ("x", "y", "z", "nx", "ny", "nz", "t")


def name_of(target: Any) -> str:
    name = getattr(target, "name", None) or getattr(target, "__name__", type(target).__name__)
    return str(name).strip("<>")


class ArrayFunction:
    """Gives a function the variables that its parameters name, or else x, y and z in order."""

    def __init__(self, function: Callable[..., Any], label: str) -> None:
        self.function = function
        self.label = label
        try:
            parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters
        except ValueError:
            raise InputError(f"{label}: wrap it, as in lambda x, y: ..., so that its arguments "
                             "have names") from None
        self.positional: list[str] = []
        self.named: list[str] = []
        for place, own in enumerate(parameters.values()):
            is_variadic = own.kind in (own.VAR_POSITIONAL, own.VAR_KEYWORD)
            if own.default is not own.empty or (is_variadic and self.positional):
                continue  # as in lambda x, y, t=t: ..., which binds a value
            if is_variadic or (own.name not in VARIABLES and place > 2):
                raise InputError(f"{label}: name its arguments, from {', '.join(VARIABLES)}")
            variable = own.name if own.name in VARIABLES else VARIABLES[place]
            (self.named if own.kind is own.KEYWORD_ONLY else self.positional).append(variable)
        if len(self.positional) == 1 and next(iter(parameters)) not in VARIABLES:
            raise InputError(f"{label}: a function takes one array for each coordinate, as in "
                             "lambda x, y: ...")
        self.variables = self.positional + self.named
        if len(set(self.variables)) < len(self.variables):
            raise InputError(f"{label}: name its arguments, from {', '.join(VARIABLES)}")

    def __call__(self, values: dict[str, Any]) -> Any:
        return self.function(*(values[name] for name in self.positional),
                             **{name: values[name] for name in self.named})

    def formula(self) -> _core.Formula:
        arrays = [name for name in self.variables if name != "t"]

        def call(columns: _core.Memory, count: int, t: float) -> Floats:
            values = dict(zip(arrays, view(columns).reshape(len(arrays), count)), t=t)
            return one_for_each(self(values), count, self.label)

        return _core.Formula(call, [VARIABLES.index(name) for name in arrays],
                             "t" in self.variables)
