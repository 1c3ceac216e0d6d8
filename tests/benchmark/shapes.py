"""The benchmark's input files."""

import struct
from pathlib import Path

import numpy as np
import scipy.ndimage
from numpy.typing import NDArray

Triangles = NDArray[np.float64]


def write_porous_volume(file: str, size: int, segmented_file: str = "") -> None:
    """Smoothed noise as 8-bit greys: up to 117 they make pores of 40%, some 8 voxels across."""
    noise = np.random.default_rng(1).standard_normal((size,) * 3, dtype=np.float32)
    field = scipy.ndimage.gaussian_filter(noise, 3, mode="wrap")
    greys = np.clip(128 + 40 * field / field.std(), 0, 255).astype(np.uint8)
    np.save(file, greys)
    if segmented_file:
        np.save(segmented_file, (greys <= 117).astype(np.uint8))


def write_phases(file: str, size: int) -> None:
    """Labels 1 to 3 fill a quarter of it each, between pores of label 0."""
    noise = np.random.default_rng(2).standard_normal((2, size, size, size), dtype=np.float32)
    first, second = (scipy.ndimage.gaussian_filter(own, 3, mode="wrap") > 0 for own in noise)
    np.save(file, (2 * first + second).astype(np.uint8))


def sphere(bands: int, sectors: int) -> Triangles:
    """Of radius 1, between circles of latitude: 2·(bands − 1)·sectors triangles."""
    polar, azimuth = np.meshgrid(np.linspace(0, np.pi, bands + 1),
                                 np.linspace(0, 2 * np.pi, sectors + 1))
    points = np.stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth),
                       np.cos(polar)], axis=-1)
    a, b, c, d = points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]
    return np.concatenate([np.stack([a, b, c], axis=2)[:, :-1].reshape(-1, 3, 3),
                           np.stack([a, c, d], axis=2)[:, 1:].reshape(-1, 3, 3)])


def assembly() -> Triangles:
    """100 spheres of 400 triangles, each of which overlaps its neighbours."""
    centres = np.indices((5, 5, 4)).reshape(3, -1).T + np.random.default_rng(1).uniform(
        -0.05, 0.05, (100, 3))
    return np.concatenate([0.6 * sphere(11, 20) + centre for centre in centres])


def write_stl(file: str, triangles: Triangles) -> None:
    records = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)),
                                        ("spare", "<u2")])
    records["corners"] = triangles
    Path(file).write_bytes(bytes(80) + struct.pack("<I", len(triangles)) + records.tobytes())
