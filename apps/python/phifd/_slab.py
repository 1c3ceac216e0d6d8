"""What a boundary strategy in Python reads and writes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Floats, Integers, floats, in_3d, view


class Condition(NamedTuple):
    """Any condition as a u + b du/dn = g, with the conductivity k. Dirichlet's has b = 0."""

    a: Floats
    b: Floats
    g: Floats
    k: Floats


class Crossings(NamedTuple):
    """The grid edges that the boundary cuts, each from its inside node to one outside."""

    node: Integers
    step: Integers  #: node + step is the outside end
    axis: Integers
    fraction: Floats  #: of the edge that is inside
    at: Floats
    normal: Floats  #: outward, of unit length


class Slab:
    """Some layers of the grid, whose rows a strategy writes.

    Nodes are integer arrays, and points real ones, of shape (..., dimension) in the order x, y, z.
    An inside node that gets no row here gets the usual one, and an outside node becomes an unknown
    by getting a row. Terms add up, and those for rows in other slabs are dropped.
    """

    def __init__(self, handle: _core.Slab) -> None:
        self._handle = handle
        grid = handle.grid()
        self.dimension = grid.dimension()
        self.spacing: Floats = np.array([grid.spacing(axis) for axis in range(self.dimension)])
        self._origin = np.array([view(grid.coordinates(axis))[0] for axis in range(self.dimension)])

    def crossings(self) -> Crossings:
        """The cut edges that have an end in this slab."""
        table = view(self._handle.crossings()).reshape(-1, 11)
        d = self.dimension
        axis, is_upwards = np.divmod(table[:, 3].astype(np.int64), 2)
        step = np.eye(d, dtype=np.int64)[axis] * (2 * is_upwards - 1)[:, None]
        return Crossings(table[:, :d].astype(np.int64), step, axis, table[:, 4], table[:, 5:5 + d],
                         table[:, 8:8 + d])

    def position(self, nodes: ArrayLike) -> Floats:
        """Where the nodes lie."""
        return floats(self._origin + np.asarray(nodes) * self.spacing)

    def phi(self, nodes: ArrayLike) -> Floats:
        """The level set, within six layers of the slab. It is infinite beyond the box."""
        return view(self._handle.phi(self._nodes(nodes))).reshape(np.shape(nodes)[:-1])

    def inside(self, nodes: ArrayLike) -> NDArray[np.bool_]:
        """Whether phi < 0."""
        return self.phi(nodes) < 0

    def normal(self, points: ArrayLike) -> Floats:
        """The level set's unit normal, on the boundary or near it."""
        normals = view(self._handle.normals(in_3d(points, self.dimension))).reshape(-1, 3)
        return normals[:, :self.dimension].reshape(np.shape(points))

    def condition(self, points: ArrayLike) -> Condition:
        """That of the boundary, or of its patch there."""
        table = view(self._handle.conditions(in_3d(points, self.dimension))).reshape(-1, 4)
        return Condition(*table.T.reshape(4, *np.shape(points)[:-1]))

    def k(self, points: ArrayLike) -> Floats:
        """The conductivity."""
        return self._coefficient("k", points)

    def c(self, points: ArrayLike) -> Floats:
        """The reaction coefficient."""
        return self._coefficient("c", points)

    def f(self, points: ArrayLike) -> Floats:
        """The source."""
        return self._coefficient("f", points)

    def add(self, rows: ArrayLike, columns: ArrayLike, weights: ArrayLike) -> None:
        """Adds weight * u(column) to each row. The three are broadcast together."""
        rows, columns, weights = np.broadcast_arrays(rows, columns, np.expand_dims(weights, -1))
        self._handle.add(self._nodes(rows), self._nodes(columns), floats(weights[..., 0]))

    def add_rhs(self, rows: ArrayLike, values: ArrayLike, source: float = 0) -> None:
        """Adds to right-hand sides. `source` is 1 for your own rows that balance the equation."""
        rows, values = np.broadcast_arrays(rows, np.expand_dims(values, -1))
        self._handle.add_rhs(self._nodes(rows), floats(values[..., 0]), source)

    def add_interior(self, nodes: ArrayLike, closed: bool = False) -> None:
        """Adds -div(k grad u) + c u = f, once a node; if `closed`, without its cut edges."""
        self._handle.add_interior(self._nodes(nodes), closed)

    def _nodes(self, nodes: ArrayLike) -> NDArray[Any]:
        return in_3d(nodes, self.dimension, np.int64)

    def _coefficient(self, name: str, points: ArrayLike) -> Floats:
        values = self._handle.coefficient(name, in_3d(points, self.dimension))
        return view(values).reshape(np.shape(points)[:-1])
