from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage
import tifffile
from cell_centred import conductivity
from program import EXAMPLES, drop, failure, result, run, solve


def transport(*arguments):
    return result("transport", *arguments)


def medium(shape, porosity, seed=1):
    pore = np.random.default_rng(seed).random(shape) < porosity
    np.save("a.npy", pore)
    return pore


@pytest.mark.parametrize("shape, porosity", [((20, 22, 25), 0.5), ((34, 34, 34), 0.33),
                                             ((140, 140), 0.62)])
@pytest.mark.parametrize("solver", ["multigrid", "petsc", "eigen-bicgstab"])
def test_five_digits_on_every_axis(shape, porosity, solver):
    pore = medium(shape, porosity)
    report = transport("a.npy", "--geometry.label=1", f"--solver.plugin={solver}")
    assert report["porosity"] == pytest.approx(pore.mean(), rel=1e-12) and report["warnings"] == []
    assert list(report["axes"]) == list("xyz"[:pore.ndim])
    for axis, found in report["axes"].items():
        expected = conductivity(pore, axis)
        assert found["percolates"]
        assert found["effective_conductivity"] == pytest.approx(expected, rel=2e-6)
        assert found["tortuosity"] == pytest.approx(pore.mean() / expected, rel=2e-6)


def test_it_stops_sooner_than_a_solve():
    medium((40, 40, 40), 0.6)
    quick = transport("a.npy", "--geometry.label=1", "--transport.axes=z")["axes"]
    assert list(quick) == ["z"]
    assert quick["z"]["iterations"] < 0.6 * solve("a.npy", "--geometry.label=1",
                                                  *drop("z"))["iterations"]


def test_a_closed_wall_earns_no_warning_about_its_flux():
    report = transport("--grid.box=0 1 0 1", "--grid.n=16", "--geometry.phi=0.05 - abs(y - 0.56)",
                       "--transport.axes=y")
    assert not report["axes"]["y"]["percolates"] and report["warnings"] == []


def test_the_text_and_an_axis_that_does_not_percolate():
    duct = np.zeros((8, 12, 20), np.uint8)
    duct[2:6, 3:9] = 255
    tifffile.imwrite("duct.tif", duct)
    done = run("transport", "duct.tif", "--geometry.label=255")
    assert "porosity   0.25000" in done.stdout and "along z    does not percolate" in done.stdout
    line = "along x    percolates, effective conductivity 0.25000, tortuosity 1.0000"
    assert line in done.stdout and line in done.stderr  # there as progress
    assert transport("duct.tif", "--geometry.label=255")["axes"]["y"] == {
        "percolates": False, "effective_conductivity": 0, "iterations": 0}


def test_the_bounds_close_in_on_a_finer_grid():
    pore = medium((10, 10, 10), 0.6)
    options = ["a.npy", "--geometry.label=1", "--transport.bounds=true", "--transport.axes=x"]
    coarse, fine = (transport(*options, f"--grid.n={n}")["axes"]["x"]["bounds"] for n in (10, 30))
    assert coarse[0] < fine[0] < fine[1] < coarse[1] < pore.mean()
    assert coarse[0] == pytest.approx(conductivity(pore, "x"), rel=2e-6)
    corners = transport(*options, "--geometry.connectivity=corners")["axes"]["x"]
    assert corners["bounds"] == pytest.approx(coarse, rel=4e-6)
    assert corners["effective_conductivity"] == pytest.approx(coarse[1], rel=4e-6)
    assert "line up" in failure(2, "transport", *options, "--grid.n=15")


def test_a_checkerboard_lies_between_nothing_and_its_corners():
    np.save("a.npy", np.indices((8, 8)).sum(0) % 2)
    along = transport("a.npy", "--geometry.label=1", "--transport.bounds=true")["axes"]["x"]
    assert not along["percolates"] and along["bounds"][0] == 0
    assert 0.4 < along["bounds"][1] <= 0.5  # the energy of the linear profile


def test_a_problem_file_a_grey_scan_and_a_mesh():
    for name in ("grain-pack.ini", "composite.ini"):
        expected = solve(EXAMPLES / name, "--output.file=")
        along = transport(EXAMPLES / name)["axes"][expected["direction"]]
        assert along["effective_conductivity"] == pytest.approx(
            expected["effective_conductivity"], rel=3e-6)
    assert along["estimate"] == pytest.approx(expected["estimate"]["effective_conductivity"],
                                              rel=0.1)
    assert "segmented" in failure(2, "transport", EXAMPLES / "grain-pack.ini",
                                  "--transport.bounds=true")

    corners = [(x, y, z) for z in (0, 1) for y in (0, 1) for x in (0, 1)]
    quads = [(1, 3, 4, 2), (5, 6, 8, 7), (1, 2, 6, 5), (3, 7, 8, 4), (1, 5, 7, 3), (2, 4, 8, 6)]
    Path("bar.obj").write_text("".join(f"v {2 * x} {y} {z}\n" for x, y, z in corners)
                               + "".join("f %d %d %d %d\n" % quad for quad in quads))
    bar = transport("bar.obj", "--grid.n=16", "--equation.k=3")
    assert bar["porosity"] == pytest.approx(1) and bar["warnings"] == []
    for along in bar["axes"].values():
        assert along["effective_conductivity"] == pytest.approx(3) and "estimate" in along


def test_it_takes_the_spacing_that_a_file_states():
    pore = scipy.ndimage.gaussian_filter(np.random.default_rng(1).random((9, 12, 14)), 1) < 0.52
    tifffile.imwrite("a.tif", pore.astype("u1"), imagej=True, resolution=(2, 2),
                     metadata={"axes": "ZYX", "spacing": 3, "unit": "um"})
    report = transport("a.tif", "--geometry.label=1")
    assert report["spacing"] == [0.5, 0.5, 3] and report["warnings"] == []
    assert report["axes"]["x"]["effective_conductivity"] == pytest.approx(
        conductivity(pore, "x", (0.5, 0.5, 3)), rel=2e-6)


def test_what_it_cannot_use_is_named():
    medium((6, 6), 0.9)
    options = ["a.npy", "--geometry.label=1"]
    assert "some of x y" in failure(2, "transport", *options, "--transport.axes=x z")
    assert "writes no files" in failure(2, "transport", *options, "--output.file=u.png")
    assert "ignored" in transport(*options, "--equation.f=1")["warnings"][0]
    assert "geometry.label" in failure(2, "transport", "a.npy")


def test_a_box_crops_as_numpy_does():
    pore = medium((12, 12, 12), 0.6)
    np.save("b.npy", pore[3:9, 1:10, 2:11])
    options = ["--geometry.label=1", "--transport.bounds=true"]
    boxed = transport("a.npy", *options, "--grid.box=2 11 1 10 3 9")["axes"]
    for axis, along in transport("b.npy", *options)["axes"].items():
        assert boxed[axis]["bounds"] == pytest.approx(along["bounds"], rel=1e-5)
