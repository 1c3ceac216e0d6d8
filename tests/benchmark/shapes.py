"""The benchmark's input files."""

import struct
from pathlib import Path

import numpy as np
import scipy.ndimage


def write_porous_volume(file: str, size: int, segmented_file: str = "") -> None:
    """Smoothed noise as 8-bit greys: up to 117 they make pores of 40%, some 8 voxels across."""
    noise = np.random.default_rng(1).standard_normal((size,) * 3, dtype=np.float32)
    field = scipy.ndimage.gaussian_filter(noise, 3, mode="wrap")
    greys = np.clip(128 + 40 * field / field.std(), 0, 255).astype(np.uint8)
    np.save(file, greys)
    if segmented_file:
        np.save(segmented_file, (greys <= 117).astype(np.uint8))


def write_sphere(file: str) -> None:
    """A binary STL of 100,000 triangles, between circles of latitude."""
    polar, azimuth = np.meshgrid(np.linspace(0, np.pi, 202), np.linspace(0, 2 * np.pi, 251))
    points = np.stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth),
                       np.cos(polar)], axis=-1)
    a, b, c, d = points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]
    triangles = np.concatenate([np.stack([a, b, c], axis=2)[:, :-1].reshape(-1, 9),
                                np.stack([a, c, d], axis=2)[:, 1:].reshape(-1, 9)])
    records = (struct.pack("<12fH", 0, 0, 0, *triangle, 0) for triangle in triangles)
    Path(file).write_bytes(bytes(80) + struct.pack("<I", len(triangles)) + b"".join(records))
