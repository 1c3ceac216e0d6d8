"""Periodic axes and bodies of revolution."""

import math

import numpy as np
import pytest
from program import failure, result, solve
from solids import cube, ascii_stl, mesh
from test_materials import material, order

STRATEGIES = {"normalized-alpha0": 1.8, "cut-cell": 1.8, "least-squares": 3.4, "voxel": 0.8}
CELL = ["--grid.box=0 1 0 1", "--grid.periodic=x y", "--output.estimate=false"]
HOLE = "--geometry.phi=0.27 - hypot(remainder(x - 0.1, 1), remainder(y - 0.93, 1))"
SECTION = ["--grid.box=0 1 -1 1", "--grid.axisymmetric=true", "--geometry.phi=hypot(x, y) - 0.77"]


@pytest.mark.parametrize("condition", ["neumann", "dirichlet"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_wall_across_the_seams_keeps_the_order(strategy, condition):
    assert order([*CELL, HOLE, f"--boundary.strategy={strategy}", f"--boundary.type={condition}",
                  "--equation.exact=sin(2*pi*x + 1)*cos(2*pi*y + 0.3)"],
                 (32, 256)) > STRATEGIES[strategy]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_one_periodic_axis_of_three(strategy):
    options = ["--grid.box=0 1 0 1 0 1", "--grid.periodic=y", "--geometry.phi=-1",
               "--equation.exact=exp(x)*sin(2*pi*y + 1)*cos(z)", f"--boundary.strategy={strategy}",
               "--face.xmin.type=dirichlet", "--face.xmax.type=robin", "--face.xmax.a=2",
               "--face.zmin.type=neumann", "--face.zmax.type=dirichlet"]
    assert order(options, (12, 24)) > max(STRATEGIES[strategy], 1.8)
    summary = solve(*options, "--grid.n=24", "--equation.exact=x^2 + sin(2*pi*y)")
    assert summary["flux"] == pytest.approx({"xmin": 0, "xmax": 2, "zmin": 0, "zmax": 0}, abs=0.02)


def test_auto_keeps_phi_fd_for_a_smooth_wall():
    radius = math.sqrt(0.3 / math.pi)
    report = result("transport", *CELL, HOLE.replace("0.27", str(radius)))
    assert report["strategy"] == "normalized-alpha0" and report["warnings"] == []
    np.testing.assert_allclose(report["tensor"], 0.537580 * np.eye(2), atol=1e-4)


def test_pieces_and_percolation_are_found_across_the_seams():
    drop = "--geometry.phi=hypot(remainder(x, 1), remainder(y, 1)) - 0.3"
    assert result("check", *CELL, drop)["pieces"] == 1
    assert not any(axis["percolates"] for axis in result("transport", *CELL, drop)["axes"].values())
    channel = result("transport", *CELL, "--geometry.phi=abs(remainder(y, 1)) - 0.2")
    assert [channel["axes"][axis]["percolates"] for axis in "xy"] == [True, False]
    np.testing.assert_allclose(channel["tensor"], [[0.4, 0], [0, 0]], atol=1e-6)
    diagonal = result("transport", *CELL, "--geometry.phi=abs(remainder(x - y, 1)) - 0.2")
    np.testing.assert_allclose(diagonal["tensor"], np.full((2, 2), 0.2), atol=2e-4)


def test_a_scan_rolled_round_has_the_same_tensor():
    labels = (np.random.default_rng(3).uniform(size=(8, 9, 10)) < 0.6).astype(np.uint8)
    tensors = []
    for shift in (0, 4):
        np.save("scan.npy", np.roll(labels, shift, (0, 1, 2)))
        tensors.append(np.array(result("transport", "scan.npy", "--geometry.label=1",
                                       "--grid.periodic=x y z")["tensor"]))
    np.testing.assert_allclose(tensors[0], tensors[1], atol=1e-6)
    np.testing.assert_allclose(tensors[0], tensors[0].T, atol=1e-6)
    assert np.all(np.linalg.eigvalsh(tensors[0]) > 0.05)


def test_a_meshed_strut_joins_its_images():
    options = mesh("strut.stl", ascii_stl(cube([0, 0.22, 0.22], [1, 0.5, 0.5])), 24)
    report = result("transport", *options, "--grid.box=0 1 0 1 0 1", "--grid.periodic=x y z",
                    "--transport.axes=x")
    assert report["axes"]["x"]["effective_conductivity"] == pytest.approx(0.25, rel=5e-3)


@pytest.mark.parametrize("strategy", ["cut-cell", "voxel"])
def test_sources_and_jumps_on_a_seam(strategy):
    options = [*CELL, "--geometry.phi=-1", "--grid.n=21", f"--boundary.strategy={strategy}"]
    summary = solve(*options, "--equation.c=1", "--source.a.total=2", "--source.a.at=0.99 0",
                    "--source.b.total=3", "--source.b.where=x < 0.1 || x > 0.95")
    assert summary["u"]["mean"] == pytest.approx(5, rel=1e-7)
    layered = solve(*options, "--equation.k=if(x < 0.3, 10, 1)", "--equation.drop=2 0",
                    "--output.file=u.npy", "--output.probes=0.999 0.5")
    assert layered["mean_flux"] == pytest.approx([2 / 0.73, 0], abs=1e-5)
    assert layered["probes"][0]["gradient"][0] == pytest.approx(2 / 0.73, rel=0.5)
    u = np.load("u.npy")
    np.testing.assert_allclose(u[:, -1] - u[:, 0], 2, atol=1e-7)


@pytest.mark.parametrize("strategy", ["cut-cell", "voxel"])
def test_a_point_source_is_the_same_in_every_cell_of_a_period(strategy):
    options = [*CELL, "--geometry.phi=-1", "--grid.n=21", f"--boundary.strategy={strategy}",
               "--equation.c=1", "--source.a.total=2"]
    first, *others = (solve(*options, f"--source.a.at={(i + 0.3)/21} {(i + 0.8)/21}")["u"]
                      for i in range(21))
    assert first["mean"] == pytest.approx(2, rel=1e-7)
    for u in others:
        assert u == pytest.approx(first, rel=1e-7)


@pytest.mark.parametrize("periodic", ["x", "x y"])
def test_a_wall_along_a_periodic_axis_is_seen_and_does_not_leak(periodic):
    options = ["--grid.box=0 1 0 1", f"--grid.periodic={periodic}", "--grid.n=16",
               "--geometry.phi=0.05 - abs(y - 0.56)"]
    axes = result("transport", *options)["axes"]
    assert axes["x"]["effective_conductivity"] == pytest.approx(0.9, rel=1e-4)
    assert axes["y"]["effective_conductivity"] == 0


def test_a_corner_is_found_wherever_it_lies_in_the_period():
    for i in range(16):
        square = f"0.2 - max(abs(remainder(x - {(i + 0.3)/16}, 1)), abs(y - 0.5))"
        summary = result("check", *CELL, "--grid.n=16", f"--geometry.phi={square}")
        assert summary["strategy"] == "cut-cell", i


@pytest.mark.parametrize("shape", [(12, 12), (6, 7, 8)])
@pytest.mark.parametrize("scheme", ["--geometry.connectivity=corners", "--geometry.mode=grey"])
@pytest.mark.parametrize("refinement", [1, 2])
def test_a_scan_can_be_rolled_across_its_seams(shape, scheme, refinement):
    pore = np.random.default_rng(3).random(shape) < 0.7
    cells = " ".join(str(refinement * n) for n in reversed(shape))

    def measured(shift):
        np.save("a.npy", np.roll(pore, shift, axis=range(len(shape))).astype("u1"))
        report = result("transport", "a.npy", "--geometry.range=0.5 1", scheme, f"--grid.n={cells}",
                        f"--grid.periodic={'xyz'[:len(shape)]}", "--output.estimate=false")
        return [report["porosity"], *(a["effective_conductivity"] for a in report["axes"].values())]
    assert measured(3) == pytest.approx(measured(0), rel=1e-4)


def test_a_channel_that_ends_on_a_seam_has_exact_bounds():
    np.save("a.npy", np.tile(np.arange(12)[:, None] >= 10, 12))
    report = result("transport", "a.npy", "--geometry.label=1", "--grid.periodic=x y",
                    "--transport.bounds=true")
    assert report["axes"]["x"]["bounds"] == pytest.approx([1 / 6, 1 / 6], rel=1e-4)


def test_an_exact_cell_has_no_estimated_error():
    summary = solve(*CELL, "--geometry.phi=-1", "--equation.kx=2", "--equation.ky=3", "--grid.n=8",
                    "--equation.drop=1 0", "--output.estimate=true")
    assert summary["u"] == pytest.approx({"min": -0.5, "max": 0.5, "mean": 0}, abs=1e-8)
    assert summary["estimate"]["l2"] < 1e-5 and summary["warnings"] == []


def test_a_shape_that_does_not_repeat_is_told():
    disc = "hypot(x - 0.1, y - 0.5) - 0.3"
    for options in ([f"--geometry.phi=-({disc})"], ["--geometry.phi=-1", *material("a", phi=disc)]):
        assert "does not repeat along x" in result("check", *CELL, *options)["warnings"][0]


@pytest.mark.parametrize("condition", ["neumann", "robin", "dirichlet"])
@pytest.mark.parametrize("strategy", ["normalized-alpha0", "cut-cell", "least-squares"])
def test_second_order_up_to_the_axis(strategy, condition):
    coarse, fine = (solve(*SECTION, f"--grid.n={n}", f"--boundary.strategy={strategy}",
                          f"--boundary.type={condition}", "--boundary.a=2", "--equation.c=1",
                          "--equation.exact=cos(2*x)*exp(y)")["error"]["linf"] for n in (32, 256))
    assert math.log(coarse / fine, 8) > 1.75


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_volumes_and_fluxes_are_the_whole_bodys(strategy):
    summary = solve(*SECTION, f"--boundary.strategy={strategy}", "--equation.f=6",
                    "--boundary.type=dirichlet")
    volume = 4 / 3 * math.pi * 0.77**3
    assert summary["volume"] == pytest.approx(volume, rel=3e-3)
    assert summary["flux"] == pytest.approx({"boundary": -6 * volume}, rel=3e-3)
    assert summary["u"]["mean"] == pytest.approx(0.4 * 0.77**2, rel=0.02)


def test_a_coated_ball_around_a_point_source():
    summary = solve(*SECTION, "--boundary.type=dirichlet", "--source.a.total=4*pi",
                    "--source.a.at=0 0", "--output.probes=0 0.3", "--grid.n=256",
                    *material("core", phi="hypot(x, y) - 0.5", k=4, resistance=0.1))
    assert summary["flux"]["boundary"] == pytest.approx(-4 * math.pi)
    assert summary["materials"]["core"]["volume"] == pytest.approx(math.pi / 6, rel=1e-4)
    u = 2 - 1 / 0.77 + 0.1 / 0.25 + (1 / 0.3 - 2) / 4
    assert summary["probes"][0]["u"] == pytest.approx(u, rel=3e-3)


def test_transport_along_a_cable():
    report = result("transport", *SECTION, "--geometry.phi=x - 0.8",
                    *material("core", phi="x - 0.33", k=10))
    assert report["axes"] == {"y": report["axes"]["y"]}
    assert report["axes"]["y"]["effective_conductivity"] == pytest.approx(0.64 + 9 * 0.33**2)


@pytest.mark.parametrize("options, words", [
    ([*CELL, "--face.xmin.type=dirichlet"], "a face that is periodic"),
    ([*CELL, "--face.ymax.hot.where=x > 0"], "a face that is periodic"),
    ([*CELL, "--grid.periodic=x z"], "expected some of x y"),
    ([*CELL, "--grid.n=2"], "at least 3 cells"),
    ([*CELL, "--grid.periodic=x", "--equation.drop=0 1"], "y, which is not periodic"),
    ([*CELL, "--equation.drop=1 0", "--equation.c=1"], "c must be zero"),
    ([*CELL, "--equation.drop=1 0", "--boundary.type=dirichlet"], "u is not periodic"),
    ([*SECTION, "--grid.box=-1 1 -1 1"], "x is the radius"),
    ([*SECTION, "--grid.box=0 1 0 1 0 1"], "is 2D"),
    ([*SECTION, "--grid.periodic=x"], "both the radius and periodic"),
    ([*SECTION, "--face.xmin.type=dirichlet"], "axis of revolution"),
])
def test_conflicts(options, words):
    assert words in failure(2, "solve", "--geometry.phi=-1", *options)


def test_a_shape_that_does_not_repeat_has_its_step_on_both_sides_of_the_seam():
    """At x = 1 the disc is wider than at x = 0, whose nodes those of x = 1 stand for."""
    options = ["--grid.box=0 1 0 1", "--grid.n=52 60", "--grid.periodic=x y", "--equation.f=1",
               "--geometry.phi=hypot(x - 0.529, y - 0.557) - 0.566", "--boundary.type=robin",
               "--boundary.a=2", "--boundary.strategy=least-squares", "--output.estimate=false"]
    summary = solve(*options)
    assert any("does not repeat" in warning for warning in summary["warnings"])
    # These are the figures of release 1.1, which sampled every node.
    assert summary["volume"] == pytest.approx(0.890431, rel=1e-5)
    assert summary["u"]["mean"] == pytest.approx(0.588419, rel=1e-5)
