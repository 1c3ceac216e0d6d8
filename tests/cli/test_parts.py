"""Cells that are cut from triangles: exact edges, named faces, thin plates and united bodies."""

import numpy as np
import pytest
import scipy.spatial
from PIL import Image
from program import drop, failure, result, run, solve
from scipy.spatial.transform import Rotation
from solids import SIDES, TURN, ascii_stl, binary_stl, cube, mesh, named_sides, prism
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import vtk_to_numpy

TURNED = cube() @ TURN.T
ALONG = [" + ".join(f"({TURN[i, axis]:.17g})*{x}" for i, x in enumerate("xyz"))
         for axis in range(3)]
AXES = [f"--parameters.{name}={formula}" for name, formula in zip("pqr", ALONG)]


def patch(name, surface, **keys):
    return [f"--boundary.{name}.{key}={value}"
            for key, value in {"surface": surface, **keys}.items()]


def measure(*options):
    """The volume, area and warnings of a shape, from the balance of c·u against a given flux."""
    summary = solve(*options, "--equation.c=1", "--boundary.g=1", "--output.estimate=false")
    area = summary["flux"]["boundary"]
    return area / summary["u"]["mean"], area, summary["warnings"]


@pytest.mark.parametrize("n", [3, 11, 24])
@pytest.mark.parametrize("how", ["--boundary.hot.surface=top", "--boundary.hot.where=r > 1",
                                 "--boundary.hot.where=" + ALONG[2].replace("*", "*n") + " > 0.9"])
def test_a_turned_cube_takes_all_its_heat(n, how):
    summary = solve(*mesh("a.stl", named_sides(TURNED), n), *AXES, how, "--boundary.hot.g=1",
                    *patch("cold", "bottom", type="dirichlet"), "--solver.tolerance=1e-13",
                    "--output.probes=" + " ".join(map(str, TURN @ [0.99, 0.02, 1])))
    assert summary["volume"] == pytest.approx(1, rel=1e-12)
    assert summary["flux"] == pytest.approx({"hot": 1, "cold": -1, "boundary": 0}, abs=1e-10)
    assert summary["probes"][0]["u"] == pytest.approx(1, abs=1e-6)
    assert summary["probes"][0]["gradient"] == pytest.approx(TURN[:, 2], abs=1e-5)


@pytest.mark.parametrize("cold", [{"type": "dirichlet"}, {"type": "robin", "a": 3},
                                  {"type": "robin", "a": 1e4}])
def test_a_turned_cube_is_of_second_order(cold):
    errors = [solve(*mesh("a.stl", named_sides(TURNED), n), *AXES, *patch("cold", "bottom", **cold),
                    "--equation.exact=cos(pi*p)*cosh(r) + sin(2*q + r)")["error"]["l2"]
              for n in (16, 32, 64)]
    assert np.log2(errors[0] / errors[2]) / 2 > 1.85 and errors[2] < 1e-3


@pytest.mark.parametrize("box, n",
                         [("-1 2 -1 2 -1 2", 12), ("-0.125 1.125 " * 3, 5), ("0 1 " * 3, 7),
                          ("0 1.5 -0.25 1 -1 1", "3 5 9")])
def test_faces_on_planes_of_nodes_of_cells_and_of_the_box(box, n):
    summary = solve(*mesh("a.stl", named_sides(cube()), n), f"--grid.box={box}",
                    "--equation.exact=x + 2*y + 3*z", *patch("cold", "bottom", type="dirichlet"),
                    *patch("top", "top"), *patch("side", "left", type="robin", a=2),
                    "--solver.tolerance=1e-13")
    assert summary["flux"] == pytest.approx({"top": 3, "cold": -3, "side": -1, "boundary": 1})
    assert summary["error"]["linf"] < 1e-9 and summary["warnings"] == []


def test_a_box_that_cuts_the_part_and_the_outside_of_one():
    options = [*mesh("a.stl", binary_stl(cube(0, 0.7)), 10)]
    for box in ("0 0.7 -1 1 -1 1", "0.2 0.5 -1 1 -1 1"):  # 0.7 is a little less in the file
        summary = solve(*options, f"--grid.box={box}", *drop("x"))
        assert summary["effective_conductivity"] == pytest.approx(0.49 / 4, rel=1e-6)
    lower_half = [*mesh("a.stl", ascii_stl((cube() - 0.5) @ TURN.T)), "--grid.box=-1 1 -1 1 0 1"]
    assert measure(*lower_half)[:2] == pytest.approx((0.5, 3), rel=1e-8)
    assert measure(*lower_half, "--geometry.invert=true")[:2] == pytest.approx((3.5, 3), rel=1e-8)


def test_a_plate_with_holes():
    def circle(x, start):
        angles = start - np.arange(25) % 24 * np.pi / 12
        return [(x + 0.4 * np.cos(a), 1 + 0.4 * np.sin(a)) for a in angles]
    outline = [(0, 0), *circle(1, np.pi * 5 / 4), (0, 0), (4, 0), (4, 2), *circle(3, np.pi / 4),
               (4, 2),
               (0, 2)]
    face = 8 - 2 * 12 * 0.16 * np.sin(np.pi / 12)
    rim = 12 + 2 * 24 * 0.8 * np.sin(np.pi / 24)
    for n in (17, 40):
        volume, area, warnings = measure(*mesh("a.obj", prism(outline, 0.05), n))
        assert (volume, area) == pytest.approx((0.05 * face, 2 * face + 0.05 * rim), rel=1e-8)


@pytest.mark.parametrize("turn", [np.eye(3), TURN], ids=["aligned", "turned"])
@pytest.mark.parametrize("shift", [0, 0.005, 0.0125])
def test_a_fin_thinner_than_a_cell(turn, shift):
    thickness, film = 0.002, 0.004
    m = np.sqrt(2 * film / thickness)
    fin = cube([0, 0, shift], [1, 0.3, thickness]) @ turn.T
    summary = solve(*mesh("a.stl", named_sides(fin), 80), "--grid.box=-0.6 1.4 -0.6 1.4 -0.6 1.4",
                    *patch("root", "left", type="dirichlet", g=1),
                    *patch("air", "top, bottom", type="robin", a=film),
                    "--output.probes=" + " ".join(map(str, turn @ [0.51, 0.1, shift])))
    assert summary["volume"] == pytest.approx(0.3 * thickness, rel=1e-10)
    assert summary["flux"]["root"] == pytest.approx(0.3 * thickness * m * np.tanh(m), rel=2e-3)
    assert summary["probes"][0]["u"] == pytest.approx(np.cosh(0.49 * m) / np.cosh(m), rel=4e-3)
    assert summary["probes"][0]["gradient"] @ turn[:, 0] == pytest.approx(
        -m * np.sinh(0.49 * m) / np.cosh(m), rel=0.02)
    assert (summary["u"]["min"], summary["u"]["max"]) == pytest.approx((1 / np.cosh(m), 1),
                                                                       rel=4e-3)
    assert summary["warnings"] == []


def test_what_exact_cells_cannot_hold_is_warned_of():
    gap = mesh("a.stl", ascii_stl(cube(), cube([1.01, 0, 0])))
    assert "unresolved wall" in result("check", *gap)["warnings"][0]
    plate = mesh("a.stl", named_sides(cube(0, [1, 1, 0.01]) @ TURN.T))
    across = solve(*plate, *patch("a", "top", type="dirichlet", g=1),
                   *patch("b", "bottom", type="dirichlet"))
    assert "thinner than a cell" in across["warnings"][0]


@pytest.mark.parametrize("seed", range(12))
def test_blocks_that_touch_overlap_and_lie_flush(seed):
    random = np.random.default_rng(seed)
    filled = np.zeros((8, 8, 8), bool)
    bodies = []
    for _ in range(7):
        low, size = random.integers(1, 5, 3), random.integers(1, 4, 3)
        filled[tuple(slice(a, a + b) for a, b in zip(low, size))] = True
        bodies.append(cube(low, size) @ (TURN.T if seed % 3 else np.eye(3)))
    expected = filled.sum(), sum(np.diff(filled, axis=axis).sum() for axis in range(3))
    for write, precision in ((ascii_stl, 1e-8), (binary_stl, 1e-5)):
        volume, area, warnings = measure(*mesh("a.stl", write(*bodies), 19))
        assert (volume, area) == pytest.approx(expected, rel=precision)
        assert not any("itself" in warning for warning in warnings)


@pytest.mark.parametrize("seed", range(6))
def test_two_convex_bodies_at_random(seed):
    random = np.random.default_rng(seed)
    hulls = [scipy.spatial.ConvexHull(
        Rotation.random(count, random).apply([1, 0, 0]) * [1, 0.8, 0.6] + random.normal(0, 0.1, 3))
        for count in (30, 400)]
    both = scipy.spatial.ConvexHull(scipy.spatial.HalfspaceIntersection(
        np.concatenate([hull.equations for hull in hulls]), np.zeros(3)).intersections)
    found = measure(*mesh("a.stl", ascii_stl(*(hull.points[hull.simplices] for hull in hulls))))
    assert found[:2] == pytest.approx((sum(hull.volume for hull in hulls) - both.volume,
                                       sum(hull.area for hull in hulls) - both.area), rel=1e-8)


def test_a_mesh_that_passes_through_itself_is_judged_alike_on_every_grid():
    # A bar with a loop that it encloses twice, and one with a twisted end.
    loop = [(0, 0), (3, 0), (3, 2), (1, 2), (1, 1), (2, 1), (2, 3), (0, 3)]
    for n in (5, 16, 41):
        volume, area, warnings = measure(*mesh("a.obj", prism(loop), n))
        assert (volume, area) == pytest.approx((8, 28), rel=1e-8) and "itself" in warnings[0]
        twisted = [(0, 0), (3, 0), (3.1, 1.1), (3.1, 1), (0, 1)]
        summary = result("check", *mesh("a.obj", prism(twisted), n))
        assert summary["volume"] == pytest.approx(3 + 1 / 22) and "itself" in summary["warnings"][0]
        bow_tie = [(0, 0), (3, 1), (3, 0), (0, 2)]
        assert "no clear inside" in failure(2, "check", *mesh("a.obj", prism(bow_tie), n))


def test_faces_are_listed_and_chosen_by_name():
    options = mesh("a.stl", named_sides(cube(0, [1, 2, 3])).replace("top", "Top Face")
                   + ascii_stl(cube([1, 0, 0]), name="lug"))
    surfaces = result("check", *options)["surfaces"]
    assert [surface["area"]
            for surface in surfaces.values()] == pytest.approx([6, 5, 3, 3, 2, 2, 5])
    assert surfaces["left"] == {"area": 6, "centre": [0, 1, 1.5], "normal": [-1, 0, 0]}
    assert "Top Face: area 2, around (0.5, 1, 3), facing (0, 0, 1)" in run("check", *options).stdout
    flux = solve(*options, "--equation.c=1", *patch("a", "top face", g=1),
                 *patch("b", "lug left", g=1),
                 *patch("c", "left, front", g=1))["flux"]
    assert flux == pytest.approx({"a": 2, "b": 11, "c": 3, "boundary": 0})
    assert "Did you mean 'front'" in failure(2, "check", *options, *patch("a", "frnt"))
    assert "not both" in failure(2, "check", *options, *patch("a", "lug", where=1))
    assert "no named faces" in failure(2, "check", *mesh("a.stl", binary_stl(cube())),
                                       *patch("a", "b"))
    assert "no named faces" in failure(2, "check", "--grid.box=0 1 0 1", "--geometry.phi=x - 0.5",
                                       *patch("a", "b"))


@pytest.mark.parametrize("strategy, error", [("least-squares", 1e-6), ("voxel", 0.05)])
def test_other_strategies_know_the_names_too(strategy, error):
    summary = solve(*mesh("a.stl", named_sides(TURNED), 40), f"--boundary.strategy={strategy}",
                    *patch("hot", "top", g=1), *patch("cold", "bottom", type="dirichlet"),
                    "--output.probes=" + " ".join(map(str, TURN @ [0.5, 0.5, 0.75])))
    assert summary["probes"][0]["u"] == pytest.approx(0.75, rel=error)


def read_vtp(name):
    """The triangles' corners, u there, and their flux density by the name of their surface."""
    reader = vtkIOXML.vtkXMLPolyDataReader()
    reader.SetFileName(name)
    reader.Update()
    data = reader.GetOutput()
    points = vtk_to_numpy(data.GetPoints().GetData())
    cells = data.GetPolys() if data.GetNumberOfPolys() else data.GetLines()
    corners = points[vtk_to_numpy(cells.GetConnectivityArray())].reshape(data.GetNumberOfCells(),
                                                                         -1, 3)
    edges = corners[:, 1:] - corners[:, :1]
    areas = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]) / 2 if data.GetNumberOfPolys()
                           else edges[:, 0], axis=1)
    flux = np.bincount(vtk_to_numpy(data.GetCellData().GetArray("surface")),
                       areas * vtk_to_numpy(data.GetCellData().GetArray("flux_density")), 20)
    names = map(data.GetFieldData().GetArray, range(data.GetFieldData().GetNumberOfArrays()))
    return (points, vtk_to_numpy(data.GetPointData().GetArray("u")), areas.sum(),
            {array.GetName()[8:]: flux[array.GetValue(0)] for array in names})


def test_the_boundary_for_paraview():
    summary = solve(*mesh("a.stl", named_sides(TURNED), 12), *AXES, "--equation.exact=r + 2*p",
                    *patch("cold", "bottom", type="dirichlet"), *patch("hot", "right"),
                    *patch("air", "top", type="robin", a=2), "--output.file=a.vtp")
    points, u, area, flux = read_vtp("a.vtp")
    np.testing.assert_allclose(u, points @ TURN @ [2, 0, 1], atol=1e-7)
    assert area == pytest.approx(6)
    assert {name: flux[name] for name in summary["flux"]} == pytest.approx(summary["flux"])


@pytest.mark.parametrize("box, phi, size", [("0 1 -1 1", "hypot(x, y) - 0.8", 0.8 * np.pi + 1.6),
                                            ("0 1 -1 1 -1 1", "hypot(x, y, z) - 0.8",
                                             1.92 * np.pi)])
def test_the_boundary_of_a_formula_is_closed_by_the_box(box, phi, size):
    summary = solve(f"--grid.box={box}", f"--geometry.phi={phi}", "--grid.n=48", "--equation.f=1",
                    "--face.xmin.type=dirichlet", "--boundary.type=robin", "--boundary.a=1",
                    "--output.file=a.vtp")
    _, u, area, flux = read_vtp("a.vtp")
    assert area == pytest.approx(size, rel=2e-3) and u.max() <= summary["u"]["max"] * 1.01
    assert {name: flux[name]
            for name in summary["flux"]} == pytest.approx(summary["flux"], rel=0.02)


def test_the_boundary_of_a_scan():
    np.save("a.npy", np.pad(np.ones((2, 3, 5), bool), ((1, 1), (1, 1), (0, 0))))
    solve("a.npy", "--geometry.label=1", *drop("x"), "--output.file=a.vtp")
    points, u, area, flux = read_vtp("a.vtp")
    np.testing.assert_allclose(u, points[:, 0] / 5, atol=1e-6)
    assert (area, flux["xmax"]) == pytest.approx((62, 1.2))


def test_the_picture_shows_the_patches_and_then_u():
    def share(colour):
        """Of the upper half, whatever the light."""
        image = np.asarray(Image.open("a.png").convert("RGB"), float)
        pixels = image[:len(image) // 2].reshape(-1, 3) + 1e-9
        return np.mean(pixels @ colour / np.linalg.norm(pixels,
                                                        axis=1) > 0.9995 * np.linalg.norm(colour))
    options = [*mesh("a.stl", named_sides(cube())), *patch("hot", SIDES[5], type="dirichlet", g=1),
               *patch("cold", SIDES[4], type="dirichlet"), "--output.file=a.png"]
    result("check", *options)
    assert share([213, 94, 0]) == pytest.approx(share([0, 114, 178]),
                                                rel=0.2) and share([213, 94, 0]) > 0.02
    solve(*options)
    assert share([249, 228, 58]) > 0.02 and share([48, 32, 110]) > 0.02 and share([213, 94,
                                                                                   0]) < 1e-3


def test_data_that_varies_on_a_thin_plate():
    plate = [*mesh("a.stl", named_sides(cube([0, 0, 0.01], [1, 1, 0.002])), 40),
             "--grid.box=-0.1 1.1 -0.1 1.1 -0.6 0.6", *patch("root", "left", type="dirichlet")]
    for heat in (["--source.a.total=0.3", "--source.a.at=0.8 0.5 0.011"],
                 patch("lit", "top", g="if(x > 0.7, 1, 0)"),
                 ["--boundary.lit.where=nz > 0.9 && x > 0.7", "--boundary.lit.g=1"]):
        summary = solve(*plate, *heat)
        assert summary["flux"]["root"] == pytest.approx(-0.3, rel=2e-3)


@pytest.mark.parametrize("turn", [np.eye(3), TURN])
def test_heat_through_a_thin_plate_drops_across_it(turn):
    plate = cube(size=[2, 1, 0.004]) @ turn.T
    middle = " ".join(map(str, turn @ [1.3, 0.4, 0.002]))
    summary = solve(*mesh("a.stl", named_sides(plate), 32),
                    *patch("a", "bottom", type="robin", a=5),
                    *patch("b", "top", type="robin", a=5, g=100), f"--output.probes={middle}")
    flux = 20 / 0.404
    assert [summary["u"]["min"], summary["u"]["max"]] == pytest.approx([flux / 5, 20 - flux / 5])
    assert summary["probes"][0]["u"] == pytest.approx(10)
    assert summary["probes"][0]["gradient"] == pytest.approx(flux * turn[:, 2], abs=1e-3)


def test_one_reversed_triangle_loses_no_touching_body():
    for reversed_one in range(24):
        triangles = np.concatenate([cube(), cube([1, 0, 0])])
        triangles[reversed_one] = triangles[reversed_one, ::-1].copy()
        volume, area, warnings = measure(*mesh("a.stl", ascii_stl(triangles), 6))
        assert (volume, area) == pytest.approx((2, 10)) and "check the volume" in warnings[0]


def test_faces_that_coincide_share_their_names():
    bodies = ascii_stl(cube(size=[2, 1, 1]), name="a") + ascii_stl(cube([1, 0, 0], [2, 1, 1]),
                                                                   name="b")
    surfaces = result("check", *mesh("a.stl", bodies, 8))["surfaces"]
    assert [surfaces[name]["area"] for name in "ab"] == pytest.approx([9, 9])
