"""The discrete problem, for SciPy."""

from typing import Any

from . import _core
from ._arrays import Floats, sparse_matrix, view
from ._errors import InputError


class LinearSystem:
    """A u = b as the strategy wrote it, with a row for each of `points()`."""

    def __init__(self, simulation: _core.Simulation | None, dimension: int) -> None:
        self._simulation = simulation
        self._dimension = dimension
        self._has_other_data = False

    def matrix(self) -> Any:
        """A copy of A, as a scipy.sparse.csr_matrix."""
        return sparse_matrix(self._set_up().matrix())

    def right_hand_side(self) -> Floats:
        """A copy of b."""
        if self._has_other_data:
            raise InputError("only the problem's own data has a right-hand side to give")
        return view(self._set_up().right_hand_side())

    def mass(self) -> Floats:
        """The lumped mass, which is b for f = 1 and g = 0."""
        return view(self._set_up().mass())

    def points(self) -> Floats:
        """Where the unknowns lie, with shape (unknowns, dimension)."""
        return view(self._set_up().points()).reshape(-1, 3)[:, :self._dimension]

    def _set_up(self) -> _core.Simulation:
        if self._simulation is None:
            raise InputError("a frame or a pickled result has no matrix")
        return self._simulation
