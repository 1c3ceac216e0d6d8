"""Solves -div(k grad u) + c u = f on any shape, without a mesh.

The sections of a problem file are keyword arguments, and a formula may be a function of arrays::

    s = phifd.solve(grid={"box": [-1, 1, -1, 1], "n": 200},
                    geometry={"phi": lambda x, y: x**2 + y**2 - 0.64},
                    equation={"f": 4}, boundary={"type": "dirichlet"})
    s.u, s.summary
"""

from . import _core
from ._commands import (Simulation, check, compare, plugins, report_card, set_threads, solve,
                        transport)
from ._comparison import Comparison
from ._errors import InputError, NumericalError, PhifdWarning
from ._result import Result
from ._slab import Condition, Crossings, Slab

__version__ = _core.version
__all__ = ["Comparison", "Condition", "Crossings", "InputError", "NumericalError", "PhifdWarning",
           "Result", "Simulation", "Slab", "check", "compare", "plugins", "report_card",
           "set_threads", "solve", "transport"]
