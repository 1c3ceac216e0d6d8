"""Floating conductors, and patches on the faces of the box."""

import math

import pytest
from program import failure, solve

STRATEGIES = ["normalized-alpha0", "cut-cell", "least-squares", "voxel"]
BOX = ["--grid.box=0 1 0 1", "--geometry.phi=-1", "--output.estimate=false"]


def keys(section, **values):
    return [f"--{section}.{key}={value}" for key, value in values.items()]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_floating_face_takes_its_total(strategy):
    summary = solve(*BOX, f"--boundary.strategy={strategy}", "--equation.k=2", "--equation.f=4",
                    *keys("face.xmin", type="dirichlet", g=1),
                    *keys("face.xmax", type="floating", total=3))
    assert summary["floating"] == pytest.approx({"xmax": 1 + 1.5 + 1}, rel=1e-6)
    assert summary["flux"]["xmax"] == pytest.approx(3, rel=1e-7)


def test_a_charged_pair_with_nothing_else_to_fix_u():
    pair = [*BOX, *keys("face.xmin", type="floating", total=2), "--face.xmax.type=floating"]
    summary = solve(*pair, "--face.xmax.total=-2")
    assert summary["floating"] == pytest.approx({"xmin": 2, "xmax": 0})
    assert any("is put at 0" in warning for warning in summary["warnings"])
    assert "imbalance is 2" in failure(2, "solve", *pair)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("more", [[], ["--grid.periodic=y"], ["--equation.k=1 + x"],
                                  ["--grid.box=0 1 0 1 0 1", "--grid.n=16",
                                   "--geometry.phi=x - 0.83"]])
def test_a_loose_solver_does_not_hide_that_nothing_fixes_u(strategy, more):
    pair = ["--grid.box=0 1 0 1", "--geometry.phi=0.23 - hypot(x - 0.5, y - 0.5)", "--grid.n=64",
            f"--boundary.strategy={strategy}", *keys("boundary", type="floating", total=1),
            "--face.xmin.type=floating", "--output.estimate=true", *more]
    direct, loose = (solve(*pair, "--face.xmin.total=-1", solver)
                     for solver in ("--solver.plugin=umfpack", "--solver.tolerance=1e-7"))
    assert loose["floating"] == pytest.approx(direct["floating"], abs=1e-4)
    assert loose["estimate"]["l2"] == pytest.approx(direct["estimate"]["l2"], rel=0.05, abs=1e-4)
    assert any("nothing fixes the additive constant, so the floating" in warning
               for warning in loose["warnings"])
    assert "imbalance is 1" in failure(2, "solve", *pair, "--solver.tolerance=1e-7")


def test_a_free_pair_beside_a_piece_that_is_held():
    summary = solve("--grid.box=0 1 0 1", "--geometry.phi=0.1 - abs(y - 0.503)", "--grid.n=50",
                    "--solver.tolerance=1e-7", *keys("face.ymax", type="dirichlet", g=5),
                    *keys("face.xmin.a", where="y < 0.5", type="floating", total=0.403),
                    *keys("face.xmax.b", where="y < 0.5", type="floating", total=-0.403),
                    *keys("boundary.c", where="y > 0.5", type="floating", total=1))
    assert summary["floating"] == pytest.approx({"a": 1, "b": 0, "c": 5.397}, abs=1e-4)


def test_a_charged_sphere_in_a_shell():
    summary = solve("--grid.box=0 1 -1 1", "--grid.axisymmetric=true", "--parameters.r=hypot(x, y)",
                    "--geometry.phi=max(0.3 - r, r - 0.9)", "--boundary.type=dirichlet",
                    *keys("boundary.ball", where="r < 0.5", type="floating", total="4*pi"))
    assert summary["floating"]["ball"] == pytest.approx(1 / 0.3 - 1 / 0.9, rel=2e-3)


@pytest.mark.parametrize("n", [5, 16, 37])
@pytest.mark.parametrize("strategy", ["cut-cell", "voxel"])
def test_a_patch_gets_its_heat_on_any_grid(strategy, n):
    common = [*BOX, f"--grid.n={n}", f"--boundary.strategy={strategy}",
              "--face.xmax.type=dirichlet"]
    strip = solve(*common, *keys("face.xmin.chip", where="0.213 < y < 0.58", g=10))
    assert strip["flux"]["chip"] == pytest.approx(3.67, rel=1e-4)
    assert strip["flux"]["xmax"] == pytest.approx(-strip["flux"]["chip"])
    spot = solve(*common, "--grid.box=0 1 0 1 0 1",
                 *keys("face.zmax.spot", where="hypot(x - 0.4, y - 0.5) < 0.3", g=1))
    assert spot["flux"]["spot"] == pytest.approx(math.pi * 0.09, rel=3e-3)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_patches_that_agree_with_their_face_change_nothing(strategy):
    summary = solve(*BOX, "--grid.n=20", f"--boundary.strategy={strategy}",
                    "--equation.exact=x + 2*y",
                    "--face.xmin.type=dirichlet", "--face.xmax.type=neumann",
                    "--face.ymin.type=neumann", "--face.ymax.type=neumann",
                    *keys("face.xmax.a", where="y < 0.325", type="dirichlet"),
                    *keys("face.xmax.b", where="y > 0.725", type="robin", a=3))
    assert summary["error"]["linf"] < (5e-3 if strategy == "voxel" else 2e-3)
    assert [summary["flux"][name] for name in ("a", "xmax", "b")] == pytest.approx(
        [0.325, 0.4, 0.275], abs=0.01)


def test_a_contact_on_half_a_face_converges():
    fluxes = [solve(*BOX, f"--grid.n={n}", "--face.xmax.type=dirichlet",
                    *keys("face.xmin.pad", where="y < 0.5", type="dirichlet", g=1))["flux"]["pad"]
              for n in (63, 256)]
    # A strip's constriction adds (2/π)·ln(1/sin(π/4)) to its resistance.
    assert fluxes == pytest.approx([1 / (1 + math.log(2) / math.pi)] * 2, rel=8e-3)


def test_a_patch_that_is_nowhere_is_told():
    summary = solve(*BOX, "--equation.c=1", *keys("face.xmin.pad", where="y > 2", g=1))
    assert any("'pad' matches no part" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("options, words", [
    (keys("face.xmin", type="floating", g=1), "found, not given"),
    (keys("boundary", type="floating"), "matches no part"),
    (keys("face.xmin.a", g=1), "face.xmin.a.where is missing"),
    ([*keys("face.xmin.a", where="1"), *keys("face.ymin.a", where="1")], "called 'a' too"),
    (keys("face.zmin.a", where="1"), "a 2D box has no"),
])
def test_refusals(options, words):
    assert words in failure(2, "solve", *BOX, *options)
