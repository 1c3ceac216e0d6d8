"""Writes heat-sink.stl and grain-pack.npy into the given directory. Needs only Python."""

import itertools
import math
import random
import struct
import sys
from pathlib import Path

Point = tuple[float, float, float]
Triangle = tuple[Point, Point, Point]


def prism(outline: list[tuple[float, float]], bottom: float, top: float) -> list[Triangle]:
    """The closed surface over a convex, anticlockwise outline."""
    low = [(x, y, bottom) for x, y in outline]
    high = [(x, y, top) for x, y in outline]
    faces: list[Triangle] = []
    for i in range(len(outline)):
        faces += [(low[i - 1], low[i], high[i]), (low[i - 1], high[i], high[i - 1])]
        if i >= 2:
            faces += [(low[0], low[i], low[i - 1]), (high[0], high[i - 1], high[i])]
    return faces


def heat_sink() -> bytes:
    faces = prism([(-20, -20), (20, -20), (20, 20), (-20, 20)], 0, 5)
    angles = [2 * math.pi * i / 32 for i in range(32)]
    for x, y in itertools.product((-13, 0, 13), repeat=2):
        faces += prism([(x + 3 * math.cos(t), y + 3 * math.sin(t)) for t in angles], 2, 30)
    records = (struct.pack("<12fH", 0, 0, 0, *a, *b, *c, 0) for a, b, c in faces)
    return b"pin-fin heat sink, mm".ljust(80) + struct.pack("<I", len(faces)) + b"".join(records)


def grain_pack(size: int = 56, grains: int = 95) -> bytes:
    """Overlapping bright spheres, with edges blurred over two voxels as in a scan."""
    chance = random.Random(7)
    grey = bytearray([30]) * size**3
    for _ in range(grains):
        centre = [chance.uniform(-4, size + 4) for _ in range(3)]
        radius = chance.uniform(6, 9)
        spans = [range(max(0, int(c - radius - 3)), min(size, int(c + radius + 4))) for c in centre]
        for voxel in itertools.product(*spans):
            depth = radius - math.dist(voxel, centre)
            at = (voxel[0] * size + voxel[1]) * size + voxel[2]
            grey[at] = max(grey[at], round(127.5 + 97.5 * math.tanh(depth)))
    header = f"{{'descr': '|u1', 'fortran_order': False, 'shape': {(size,) * 3}, }}"
    return b"\x93NUMPY\x01\x00\x76\x00" + header.ljust(117).encode() + b"\n" + grey


if __name__ == "__main__":
    directory = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    (directory / "heat-sink.stl").write_bytes(heat_sink())
    (directory / "grain-pack.npy").write_bytes(grain_pack())
