"""The field's voxel scheme in plain SciPy, as a reference. Arrays are indexed [z, y, x]."""

import numpy as np
import scipy.ndimage
import scipy.sparse
import scipy.sparse.linalg


def solve_voxels(pore, faces, spacing=(1, 1, 1), k=1.0, c=0.0, f=0.0, wall=(0, 1, 0)):
    """u, with NaN outside the pores, and the flux into them by surface.

    A condition (a, b, g) is a·u + b·k·∂u/∂n = g. `faces` has them by name; the rest insulate.
    """
    h = np.array(spacing[:pore.ndim][::-1], float)
    k, c, f = (np.broadcast_to(value, pore.shape) for value in (k, c, f))
    number = np.cumsum(pore).reshape(pore.shape) - 1
    diagonal = np.where(pore, c * h.prod(), 0.0)
    rhs = np.where(pore, f * h.prod(), 0.0)
    rows, columns, values, surfaces = [], [], [], []
    for axis in range(pore.ndim):
        area = h.prod() / h[axis]
        for step, end in ((-1, "min"), (1, "max")):
            at_box = np.zeros_like(pore)
            np.moveaxis(at_box, axis, 0)[0 if step < 0 else -1] = True
            beyond, its_k, its_number = (np.roll(a, -step, axis) for a in (pore, k, number))
            is_open = pore & beyond & ~at_box
            conductance = (2 * k * its_k / (k + its_k) * area / h[axis])[is_open]
            diagonal[is_open] += conductance
            rows.append(number[is_open])
            columns.append(its_number[is_open])
            values.append(-conductance)
            name = "xyz"[pore.ndim - 1 - axis] + end
            for surface, cells, (a, b, g) in ((name, pore & at_box, faces.get(name, (0, 1, 0))),
                                              ("boundary", pore & ~beyond & ~at_box, wall)):
                transfer = area / (b + a * h[axis] / 2 / k[cells])
                diagonal[cells] += transfer * a
                rhs[cells] += transfer * g
                surfaces.append((surface, cells, transfer, a, g))

    size = pore.sum()
    matrix = scipy.sparse.csr_matrix(
        (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), (size, size))
    matrix += scipy.sparse.diags(diagonal[pore])
    # A closed pore has no data here, and is left at zero.
    piece = scipy.ndimage.label(pore)[0][pore]
    is_tied = np.isin(piece, piece[abs(matrix @ np.ones(size)) > 1e-9 * abs(diagonal[pore])])
    inside = np.zeros(size)
    inside[is_tied] = scipy.sparse.linalg.spsolve(
        matrix[is_tied][:, is_tied].tocsc(), rhs[pore][is_tied], permc_spec="MMD_AT_PLUS_A")
    u = np.full(pore.shape, np.nan)
    u[pore] = inside
    flux = {}
    for surface, cells, transfer, a, g in surfaces:
        flux[surface] = flux.get(surface, 0) + (transfer * (g - a * u[cells])).sum()
    return u, flux


def conductivity(pore, axis, spacing=(1, 1, 1), k=1.0):
    _, flux = solve_voxels(pore, {axis + "min": (1, 0, 0), axis + "max": (1, 0, 1)}, spacing, k)
    lengths = np.array(pore.shape[::-1]) * spacing[:pore.ndim]
    return flux[axis + "max"] * lengths["xyz".index(axis)] ** 2 / lengths.prod()
