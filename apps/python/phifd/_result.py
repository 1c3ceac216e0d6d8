"""The result of a solve or a check."""

import json
from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Floats, in_3d, view
from ._errors import InputError
from ._notebook import as_html
from ._settings import PathLike
from ._system import LinearSystem


class Result(LinearSystem):
    """A solution. Its arrays have shape (y, x) or (z, y, x), and stay valid without it.

    It keeps the whole set-up in memory, so in a long sweep keep arrays and not results. Pickled, it
    keeps the summary, u, phi and the coordinates.
    """

    def __init__(self, result: _core.Result) -> None:
        self._kept: _core.Result | None = result
        self._text = result.text()
        #: The JSON of the command line.
        self.summary: dict[str, Any] = json.loads(result.json())
        super().__init__(result.simulation, self.summary["dimension"])

    @cached_property
    def u(self) -> Floats:
        """What .npy output holds: NaN where there is no unknown, and some values just outside."""
        return self.array("u")

    @cached_property
    def phi(self) -> Floats:
        """The level set. The domain is where it is negative."""
        return self.array("phi")

    @cached_property
    def gradient(self) -> Floats:
        """The gradient of u, with its parts x, y and z along one more axis, the last."""
        return self.array("gradient")

    @cached_property
    def coordinates(self) -> tuple[Floats, ...]:
        """Those of the arrays' values along x, along y and along z."""
        grid = self._array("mask")[0]
        return tuple(view(grid.coordinates(axis)) for axis in range(self._dimension))

    @property
    def x(self) -> Floats:
        """The coordinates along the arrays' last axis."""
        return self.coordinates[0]

    @property
    def y(self) -> Floats:
        """The coordinates along the axis before it."""
        return self.coordinates[1]

    @property
    def z(self) -> Floats:
        """In 3D, the coordinates along the first axis."""
        if self._dimension == 2:
            raise AttributeError("a 2D result has no z")
        return self.coordinates[2]

    @property
    def vector(self) -> Floats:
        """A copy of u at `points()`, which solves the linear system."""
        return view(self._result().vector())

    def array(self, name: str) -> NDArray[Any]:
        """A new copy of any array of a .vti file, such as "mask", "material" or "flux"."""
        values = view(self._array(name)[1])
        values = values.reshape(*(len(own) for own in reversed(self.coordinates)), -1)
        return values[..., 0] if values.shape[-1] == 1 else values[..., :self._dimension]

    def __call__(self, *where: ArrayLike) -> Floats:
        """u at points, given as x, y and z or as one array (..., dimension); NaN outside."""
        return self._probe(where)[..., 0][()]

    evaluate = __call__

    def gradient_at(self, *where: ArrayLike) -> Floats:
        """The gradient of u at points, likewise."""
        return self._probe(where)[..., 1:1 + self._dimension]

    def write(self, path: PathLike) -> None:
        """Writes .vti, .vtp, .npy, .csv, .png or .svg."""
        self._result().write(path)

    def plot(self, axes: Any = None, **style: Any) -> Any:
        """Draws u with Matplotlib, in 3D on the middle plane across z, and returns the axes."""
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plot() needs Matplotlib; write('u.png') does not") from error
        axes = axes or pyplot.subplots()[1]
        is_solved = "u" in self.summary
        values, phi = self.u if is_solved else self.phi, self.phi
        if self._dimension == 3:
            middle = len(self.z) // 2
            values, phi = values[middle], phi[middle]
            axes.set_title(f"z = {self.z[middle]:.6g}")
        image = axes.pcolormesh(self.x, self.y, np.where(phi <= 0, values, np.nan),
                                **{"shading": "nearest", **style})
        if phi.min() < 0 < phi.max():
            axes.contour(self.x, self.y, phi, [0], colors="black", linewidths=1)
        axes.set(aspect="equal", xlabel="x", ylabel="y")
        axes.figure.colorbar(image, ax=axes, label="u" if is_solved else "phi")
        return axes

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return as_html(self._text, self.write)

    def __copy__(self) -> "Result":
        return self.__deepcopy__({})

    def __deepcopy__(self, memo: dict[int, Any]) -> "Result":
        twin = object.__new__(Result)
        twin.__dict__ = {name: value if name in ("_kept", "_simulation") else deepcopy(value, memo)
                         for name, value in self.__dict__.items()}
        return twin

    def __getstate__(self) -> dict[str, Any]:
        arrays = ("phi", "coordinates", *(["u"] if "u" in self.summary else []))
        return {**{name: getattr(self, name) for name in arrays}, **self.__dict__,
                "_kept": None, "_simulation": None}

    def _result(self) -> _core.Result:
        if self._kept is None:
            raise InputError("a pickled result keeps only its summary and arrays")
        return self._kept

    def _array(self, name: str) -> tuple[_core.Grid, _core.Memory]:
        found = self._result().array(name)
        if found is None:
            raise InputError(f"this result has no array '{name}'")
        return found

    def _probe(self, where: tuple[ArrayLike, ...]) -> Floats:
        if "u" not in self.summary:
            raise InputError("without a solve there is no u")
        points = np.asarray(where[0]) if len(where) == 1 else np.stack(
            np.broadcast_arrays(*where), axis=-1)
        table = view(self._result().probe(in_3d(points, self._dimension)))
        return table.reshape(*points.shape[:-1], 7)[..., 3:]
