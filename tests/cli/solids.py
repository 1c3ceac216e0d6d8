"""Solids as arrays of triangles, and files of them."""

import itertools
import struct
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
SIDES = ["left", "right", "front", "back", "bottom", "top"]
FACES = [face for a, b, c, d in QUADS for face in ((a, b, c), (a, c, d))]
TURN = Rotation.from_rotvec([0.3, -0.5, 0.4]).as_matrix()


def cube(offset=0.0, size=1.0):
    return CORNERS[np.array(FACES)] * size + offset


def binary_stl(*bodies, title=b"solid, though binary"):
    triangles = np.concatenate(bodies)
    records = (struct.pack("<12fH", 0, 0, 0, *triangle.ravel(), 0) for triangle in triangles)
    return title.ljust(80) + struct.pack("<I", len(triangles)) + b"".join(records)


def ascii_stl(*bodies, name="cube", digits=17):
    facets = ("facet normal 0 0 0\n outer loop\n"
              + "".join("  vertex " + " ".join(f"{x:.{digits}e}" for x in vertex) + "\n"
                        for vertex in triangle)
              + " endloop\nendfacet\n" for triangle in np.concatenate(bodies))
    return f"solid {name}\n" + "".join(facets) + f"endsolid {name}\n"


def named_sides(triangles):
    """A box whose sides are solids of their own, which close only together."""
    return "".join(ascii_stl(triangles[2 * i:2 * i + 2], name=name) for i, name in enumerate(SIDES))


def prism(outline, height=1.0):
    """As an OBJ file, with a polygon at either end."""
    count = len(outline)
    ring = np.arange(1, count + 1)
    return ("".join(f"v {x:.17g} {y:.17g} {z}\n" for z in (0, height) for x, y in outline)
            + "g bottom\nf " + " ".join(map(str, ring[::-1]))
            + "\ng top\nf " + " ".join(map(str, ring + count)) + "\ng walls\n"
            + "".join(f"f {a} {b} {b + count} {a + count}\n"
                      for a, b in zip(ring, np.roll(ring, -1))))


def mesh(name, content, n=24):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return ["--geometry.plugin=mesh", f"--geometry.file={name}", f"--grid.n={n}"]
