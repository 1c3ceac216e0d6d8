"""A new boundary row, and its convergence and conditioning beside two bundled strategies."""
import numpy as np

import phifd


def staircase(slab: phifd.Slab) -> None:
    """Drops each cut edge, and lets the given flux in through the boundary that it stood for."""
    cut = slab.crossings()
    condition = slab.condition(cut.at)
    area = np.abs((cut.normal * cut.step).sum(axis=1)) / slab.spacing[cut.axis]
    slab.add_interior(cut.node, closed=True)
    slab.add_rhs(cut.node, area * condition.g)


study = phifd.compare(
    grid={"box": [-1, 1, -1, 1]},
    geometry={"phi": lambda x, y: x**2 + 2 * y**2 - 0.7},
    equation={"c": 1, "exact": "sin(3*x)*cos(2*y)"},
    output={"condition": True},
    vary={"grid.n": [30, 60, 120, 240],
          "boundary.strategy": [staircase, "normalized-alpha0", "cut-cell"]})
print(study)
study.write("error.png", plot="error")
study.write("condition.png", plot="condition")
