from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage
import tifffile
from PIL import Image
from program import drop, failure, result, solve


def image(name, *options):
    return ["--geometry.plugin=image", f"--geometry.file={name}", *options]


def saved(array, *options):
    np.save("a.npy", array)
    return image("a.npy", *(options or ["--geometry.label=1"]))


def duct():
    array = np.zeros((8, 12, 20), np.uint8)
    array[2:6, 3:9, :] = 1
    return array


def test_an_open_sample_conducts_exactly():
    summary = solve(*saved(np.ones((40, 40, 40), np.uint8)), *drop("y"))
    assert summary["porosity"] == 1
    assert summary["effective_conductivity"] == pytest.approx(1, abs=1e-9)
    assert summary["tortuosity"] == pytest.approx(1, abs=1e-9)


def test_a_blocked_sample_does_not_percolate():
    array = np.zeros((12, 12, 12), bool)
    array[2:5, 2:5, :11] = array[8:10, 8:10, 4:7] = True
    summary = solve(*saved(array), *drop("x"))
    assert not summary["percolates"] and "tortuosity" not in summary
    assert summary["flux"]["xmin"] == summary["flux"]["xmax"] == 0
    assert (summary["pieces"], summary["floating_pieces"]) == (2, 1)
    assert any("closed off" in warning for warning in summary["warnings"])


def write_raw(name, array):
    Path(name).write_bytes(b"head" + array.astype(">u2").tobytes())


@pytest.mark.parametrize("name, write, options", [
    ("a.npy", np.save, []),
    ("a.npy", lambda name, a: np.save(name, np.asfortranarray(a.astype(">i4"))), []),
    ("a.npy", lambda name, a: np.save(name, a.astype("f2")), []),
    ("a.npy", lambda name, a: np.save(name, a.astype("i8")), []),
    ("a.tif", tifffile.imwrite, []),
    ("a.TIFF", lambda name, a: tifffile.imwrite(name, a.astype("u2"), byteorder=">",
                                                compression="zlib", rowsperstrip=5), []),
    ("a.tif", lambda name, a: tifffile.imwrite(name, a.astype("f4"), tile=(16, 16)), []),
    ("a.tif", lambda name, a: tifffile.imwrite(name, a.astype(bool)), []),
    ("a.raw", write_raw, ["--geometry.shape=20 12 8", "--geometry.dtype=uint16",
                          "--geometry.endian=big", "--geometry.offset=4"]),
])
def test_every_format_has_the_same_axes(name, write, options):
    write(name, duct())
    options = image(name, "--geometry.range=1 1", *options)
    along = solve(*options, *drop("x"))
    assert along["cells"] == [20, 12, 8]
    assert along["effective_conductivity"] == pytest.approx(0.25, abs=1e-8)
    assert not solve(*options, *drop("z"))["percolates"]


def test_unequal_voxels_and_a_finer_grid():
    summary = solve(*saved(duct()), "--geometry.voxel=1e-6 2e-6 5e-6", "--grid.n=40 24 16",
                    *drop("x"))
    assert summary["volume"] == pytest.approx(480 * 1e-17, rel=1e-6)
    assert summary["effective_conductivity"] == pytest.approx(0.25, abs=1e-8)


def test_segmented_data_keeps_its_volume_channels_and_walls():
    noise = np.random.default_rng(3).random((14, 15, 16)) < 0.3
    assert result("check", *saved(noise))["volume"] == pytest.approx(noise.sum(), rel=1e-7)
    channel = np.zeros((5, 5, 9), np.uint8)
    channel[2, 2, :] = 1
    assert solve(*saved(channel), *drop("x"))["effective_conductivity"] == pytest.approx(1 / 25)
    wall = np.ones((5, 5, 9), np.uint8)
    wall[:, :, 4] = 0
    assert not solve(*saved(wall), *drop("x"))["percolates"]


def disc(size=48):
    """The distance in voxels to a circle that covers 0.3 of the picture."""
    y, x = np.mgrid[:size, :size] + 0.5 - size / 2
    return np.hypot(x, y) - size * np.sqrt(0.3 / np.pi)


@pytest.mark.parametrize("name, write, selection", [
    ("a.png", lambda name, d: Image.fromarray(
        np.round(127.5 + 120 * np.tanh(d / 3)).astype("u1")).save(name), "128 255"),
    ("a.png", lambda name, d: Image.fromarray(
        np.round(127.5 - 120 * np.tanh(d / 3)).astype("u1")).convert("RGBA").save(name), "0 127"),
    ("a.png", lambda name, d: Image.fromarray((30000 + 1000 * d).astype("i4")).save(name),
     "30000 65535"),
    ("a.npy", lambda name, d: np.save(name, np.asfortranarray(-d)), ""),
])
def test_grey_values_and_phi_give_a_sub_voxel_boundary(name, write, selection):
    write(name, disc())
    summary = solve(*image(name, f"--geometry.range={selection}"), *drop("x"))
    assert summary["porosity"] == pytest.approx(0.7, abs=1e-3)
    assert summary["effective_conductivity"] == pytest.approx(0.537580, abs=2e-3)


def test_a_tight_rock_with_thousands_of_closed_pores():
    field = scipy.ndimage.gaussian_filter(np.random.default_rng(5).standard_normal((88,) * 3), 0.7)
    summary = solve(*saved(field / field.std() + 0.85, "--geometry.mode=phi"), *drop("z"))
    assert summary["floating_pieces"] > 1000 and summary["iterations"] <= 40
    assert summary["flux"]["zmax"] == pytest.approx(-summary["flux"]["zmin"], rel=1e-6)


def test_damaged_or_unclear_files_are_refused():
    tifffile.imwrite("a.tif", duct())
    Image.fromarray(np.random.default_rng(1).integers(0, 255, (40, 40), "u1")).save("a.png")
    np.save("a.npy", duct())
    for name in ("a.tif", "a.png", "a.npy"):
        whole = Path(name).read_bytes()
        for kept in (5, len(whole) // 2, len(whole) - 200):
            Path(name).write_bytes(whole[:kept])
            assert "truncated" in failure(2, "check", *image(name, "--geometry.label=1"))
    Path("a.npy").write_bytes(whole.replace(b"(8, 12, 20), }      ", b"(9999, 9999, 9999),}"))
    assert "but the file has" in failure(2, "check", *image("a.npy", "--geometry.label=1"))

    Image.new("RGB", (8, 8), (200, 0, 0)).save("a.png")
    assert "colour" in failure(2, "check", *image("a.png", "--geometry.label=1"))
    assert "from 0 to 1" in failure(2, "check", *saved(duct(), "--geometry.range=5 9"))
    assert "geometry.range" in failure(2, "check", *image("a.npy"))
    assert "beyond the image" in failure(2, "check", *saved(duct()), "--grid.box=-9 1 0 1 0 1")


def test_an_image_without_walls_gets_no_warning():
    np.save("open.npy", np.ones((8, 8, 8), np.uint8))
    insulated = [f"--face.{axis}{end}.g=0" for axis in "yz" for end in ("min", "max")]
    summary = solve("--geometry.plugin=image", "--geometry.file=open.npy", "--geometry.label=1",
                    *drop("x"), *insulated)
    assert summary["effective_conductivity"] == pytest.approx(1) and summary["warnings"] == []
