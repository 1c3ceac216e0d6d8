"""The voxel scheme, the lattice that carries it and grey scans, and the arrays written from it."""

import numpy as np
import pytest
import scipy.io
import scipy.ndimage
from cell_centred import conductivity, solve_voxels
from program import drop, read_vtk, result, solve


def saved(array, *options):
    np.save("a.npy", array)
    return ["a.npy", *(options or ["--geometry.label=1"])]


def noise(shape, porosity, seed=1):
    return np.random.default_rng(seed).random(shape) < porosity


def greys(shape, seed=2):
    field = scipy.ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal(shape), 1.5)
    return np.clip(128 + 40 * field / field.std(), 0, 255).astype("u1")


def cells(*arguments):
    """The summary, and a value a voxel."""
    return solve(*arguments, "--output.centring=cells", "--output.file=u.npy"), np.load("u.npy")


def condition(section, a, b, g):
    kind = "dirichlet" if b == 0 else "robin" if a else "neumann"
    return [f"--{section}.type={kind}", f"--{section}.g={g}"] + [f"--{section}.a={a}"] * (
        kind == "robin")


# Site percolation sets in at 0.3116 in 3D and 0.5927 in 2D.
@pytest.mark.parametrize("shape, porosity, seed", [
    ((17, 20, 23), 0.6, 1), ((30, 31, 32), 0.335, 2), ((36, 36, 36), 0.325, 3),
    ((2, 3, 40), 0.9, 4),
    ((150, 161), 0.63, 5), ((33, 2), 0.9, 6)])
@pytest.mark.parametrize("threads", [1, 3])
def test_random_media_conduct_as_in_scipy(shape, porosity, seed, threads):
    pore = noise(shape, porosity, seed)
    summary = solve(*saved(pore), *drop("x"), f"--threads={threads}")
    assert summary["strategy"] == "voxel" and summary["unknowns"] == pore.sum()
    assert summary["percolates"] and summary["porosity"] == pytest.approx(pore.mean(), rel=1e-12)
    assert summary["effective_conductivity"] == pytest.approx(conductivity(pore, "x"), rel=1e-6)
    assert summary["pieces"] == scipy.ndimage.label(pore)[1]
    assert summary["iterations"] <= 50


@pytest.mark.parametrize("wall, c", [((1, 0, 2), 0), ((0.7, 1, 3), 0), ((0, 1, 0.3), 0.2),
                                     ((0, 1, 0), 1e-3), ((-0.01, 1, 1), 1), ((1, 0, 1), -0.05)])
@pytest.mark.parametrize("shape, spacing", [((9, 10, 11), (1, 1, 1)), ((12, 7, 9), (0.5, 2, 7)),
                                            ((21, 30), (3, 0.01))])
def test_every_kind_of_condition(shape, spacing, wall, c):
    pore = noise(shape, 0.7)
    faces = {"xmin": (1, 0, 4), "xmax": (2, 1, -1), "ymin": (0, 1, 0.5), "ymax": (1, 0, 1)}
    options = [word for name in faces for word in condition("face." + name, *faces[name])]
    summary, u = cells(*saved(pore), *options, *condition("boundary", *wall), "--equation.k=2.5",
                       f"--equation.c={c}", "--equation.f=1+x/10", "--solver.tolerance=1e-12",
                       "--geometry.voxel=" + " ".join(map(str, spacing)))
    x = (np.arange(shape[-1]) + 0.5) * spacing[0]
    expected, flux = solve_voxels(pore, faces, spacing, 2.5, c, 1 + x / 10, wall)
    np.testing.assert_allclose(u, expected, rtol=1e-6, atol=1e-8)
    assert summary["flux"] == pytest.approx(flux, rel=1e-6, abs=1e-7)
    assert summary["u"]["mean"] == pytest.approx(np.nanmean(expected), rel=1e-6)


@pytest.mark.parametrize("formula, k", [("1 + x/4 + y^2/50", lambda x, y: 1 + x / 4 + y**2 / 50),
                                        ("if(x < 5, 1e6, 1)", lambda x,
                                         y: 1 + (1e6 - 1) * (x < 5))])
def test_neighbours_are_joined_by_the_harmonic_mean(formula, k):
    pore = noise((8, 14, 12), 0.7)
    y, x = np.mgrid[:14, :12] + 0.5
    summary = solve(*saved(pore), *drop("x"), f"--equation.k={formula}")
    assert summary["effective_conductivity"] == pytest.approx(conductivity(pore, "x", k=k(x, y)),
                                                              rel=1e-6)


def test_a_diagonal_wall_does_not_leak():
    pore = np.ones((32, 64), bool)
    pore[np.arange(32), 16 + np.arange(32)] = False
    summary = solve(*saved(pore), *drop("x"), "--output.probes=26.9 9.9; 26.1 9.99; 25.9 10.1")
    assert summary["effective_conductivity"] == 0 and not summary["percolates"]
    assert [probe["u"] for probe in summary["probes"]] == pytest.approx([1, 1, 0], abs=1e-8)

    released = solve(*saved(pore), *drop("x"), "--geometry.connectivity=corners")
    assert released["strategy"] == "cut-cell"
    assert released["effective_conductivity"] == pytest.approx(0.976, abs=1e-3)
    assert not any("diagonal" in warning for warning in released["warnings"])
    forced = solve(*saved(pore), *drop("x"), "--boundary.strategy=cut-cell")
    assert any("diagonal wall leaks" in warning for warning in forced["warnings"])


@pytest.mark.parametrize("solver", ["umfpack", "eigen-lu", "eigen-bicgstab", "petsc",
                                    "multigrid --solver.coarsening=geometric"])
@pytest.mark.parametrize("image", [[noise((14, 15, 16), 0.55)],
                                   [greys((14, 15, 16)), "--geometry.range=0 130"]],
                         ids=["segmented", "grey"])
def test_any_solver_takes_a_scan(solver, image):
    expected = solve(*saved(*image), *drop("y"))
    summary = solve(*saved(*image), *drop("y"), *f"--solver.plugin={solver}".split())
    assert summary["flux"] == pytest.approx(expected["flux"], rel=1e-6)
    assert summary["u"] == pytest.approx(expected["u"], abs=1e-6)


@pytest.mark.parametrize("shape, mode", [((19, 22, 25), "grey"), ((40, 51), "grey"),
                                         ((12, 13, 14), "segmented")])
def test_the_lattice_has_the_rows_that_cut_cell_writes(shape, mode):
    """A patch that lies nowhere makes the strategy write every cut cell itself."""
    problem = [*saved(greys(shape), "--geometry.range=0 135", f"--geometry.mode={mode}"),
               "--geometry.connectivity=corners", *drop("x"), "--equation.c=0.1", "--equation.f=2",
               *condition("face.ymin", 3, 1, 1), "--geometry.voxel=1e-3", "--equation.k=1e-6"]
    fast = solve(*problem, "--output.file=fast.npy", "--output.matrix=fast.mtx")
    plain = solve(*problem, "--output.file=plain.npy", "--output.matrix=plain.mtx",
                  "--boundary.nowhere.where=0")
    assert fast["unknowns"] == plain["unknowns"]
    assert {**fast["flux"], "nowhere": 0} == pytest.approx(plain["flux"], rel=2e-6)
    np.testing.assert_allclose(np.load("fast.npy"), np.load("plain.npy"), rtol=2e-5)
    difference = scipy.io.mmread("fast.mtx") - scipy.io.mmread("plain.mtx")
    assert abs(difference).max() < 1e-6 * abs(scipy.io.mmread("plain.mtx")).max()


def test_a_linear_solution_is_exact_everywhere():
    pore = noise((7, 8, 9), 0.8)
    pore[0, 0, 0] = pore[3, 4, 5] = True
    summary = solve(*saved(pore), "--equation.exact=1+2*x-y+3*z", "--boundary.type=dirichlet",
                    *[f"--face.{axis}{end}.type=dirichlet" for axis in "xyz"
                      for end in ("min", "max")],
                    "--output.probes=0 0 0; 5.1 4.95 3.3", "--solver.tolerance=1e-13")
    assert summary["error"]["linf"] < 1e-10
    assert [probe["u"] for probe in summary["probes"]] == pytest.approx([1, 16.15])
    for probe in summary["probes"]:
        assert probe["gradient"] == pytest.approx([2, -1, 3])


def test_a_channel_of_one_voxel():
    pore = np.zeros((3, 3, 10), bool)
    pore[1, 1] = True
    summary = solve(*saved(pore), *drop("x"), "--output.probes=2.2 1.9 1")
    assert summary["probes"][0]["u"] == pytest.approx(0.22)
    assert summary["probes"][0]["gradient"] == pytest.approx([0.1, 0, 0])
    assert summary["u"] == pytest.approx({"min": 0, "max": 1, "mean": 0.5})
    cooled = solve(*saved(pore), "--boundary.type=dirichlet", "--equation.f=8")
    assert cooled["flux"]["boundary"] == pytest.approx(-80) and cooled["u"]["min"] == 0


def test_data_finer_than_a_voxel_keeps_its_total():
    pore = np.ones((8, 9, 10), bool)
    pore[:, :, 7:] = False
    summary = solve(*saved(pore), "--face.xmin.type=dirichlet", "--source.a.total=2",
                    "--source.a.at=3.2 4 0.1", "--face.ymin.g=if(x > 2.2 && x < 2.3, 1, 0)",
                    "--boundary.hot.where=y < 2.5", "--boundary.hot.g=1",
                    "--boundary.g=if(z > 3.1 && z < 3.35, 4, 0)")
    expected = {"ymin": 0.8, "hot": 20, "boundary": 6.5, "xmin": -29.3}
    assert {name: summary["flux"][name] for name in expected} == pytest.approx(expected, rel=0.02)


def test_arrays_keep_their_shapes_unless_cells_are_asked_for():
    pore = np.zeros((6, 7, 10), bool)
    pore[1:4, 2:6] = True
    problem = [*saved(pore), *drop("x"), "--geometry.voxel=2", "--output.file=u.npy u.vti u.csv"]
    solve(*problem)
    u = np.load("u.npy")
    assert u.shape == (7, 8, 11) and np.isfinite(u).sum() == 4 * 5 * 11
    np.testing.assert_allclose(u[1:5, 2:7], np.broadcast_to(np.arange(11) / 10, (4, 5, 11)),
                               atol=1e-9)
    arrays, image = read_vtk("u.vti")
    assert image.GetDimensions() == (11, 8, 7) and set(arrays) == {"u", "phi", "mask", "gradient"}
    np.testing.assert_array_equal(arrays["u"], u.ravel())
    assert np.loadtxt("u.csv", delimiter=",", skiprows=1).shape == (4 * 5 * 11, 5)

    for strategy in ("voxel", "cut-cell"):
        solve(*problem, "--output.centring=cells", f"--boundary.strategy={strategy}")
        expected = np.where(pore, (np.arange(10) + 0.5) / 10, np.nan)
        np.testing.assert_allclose(np.load("u.npy"), expected, atol=1e-8)
        arrays, image = read_vtk("u.vti", "Cell")
        assert image.GetBounds() == (0, 20, 0, 14, 0, 12)
        np.testing.assert_array_equal(arrays["mask"], pore.ravel())
        np.testing.assert_allclose(arrays["gradient"][pore.ravel()], [[0.05, 0, 0]] * 120,
                                   atol=1e-8)
        assert np.loadtxt("u.csv", delimiter=",", skiprows=1)[0, :3].tolist() == [1, 5, 3]


def test_finer_cropped_and_inverted_grids():
    pore = noise((8, 9, 10), 0.6)
    split = pore.repeat(2, 0).repeat(2, 1).repeat(2, 2)
    fine = solve(*saved(~pore), "--geometry.invert=true", *drop("z"), "--grid.n=20")
    assert fine["effective_conductivity"] == pytest.approx(conductivity(split, "z"), rel=1e-6)
    step = fine["effective_conductivity"] - conductivity(pore, "z")
    assert fine["estimate"]["effective_conductivity"] == pytest.approx(step, rel=1e-3)
    crop = solve(*saved(pore), *drop("z"), "--grid.box=2 9 1 9 3 7")
    assert crop["effective_conductivity"] == pytest.approx(conductivity(pore[3:7, 1:, 2:9], "z"))
    assert not any("line up" in warning for warning in fine["warnings"] + crop["warnings"])
    assert any("line up" in w for w in result("check", *saved(pore), "--grid.n=15")["warnings"])


def test_on_a_smooth_shape_it_converges_and_says_how_slowly():
    disc = ["--grid.box=-1 1 -1 1", "--geometry.phi=hypot(x, y) - 0.8", "--equation.f=8",
            "--equation.k=2", "--boundary.type=robin", "--boundary.a=4",
            "--boundary.strategy=voxel"]
    summary = solve(*disc, "--grid.n=256")
    assert summary["u"]["max"] == pytest.approx(0.64 + 0.8, rel=3e-3)
    assert any("staircase" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("k, exact", [("abs(y - 5) < 0.1", 20.58), ("abs(y - 5.5) < 0.1", 20.58),
                                      ("y < 2.45", 45.555), ("x < 0.2", 12 / 19.8002)])
def test_layers_of_k_within_a_voxel(k, exact):
    pore = np.zeros((10, 20), bool)
    pore[2:8] = True
    summary = solve(*saved(pore), *drop("x"), f"--equation.k=if({k}, 1000, 1)")
    assert summary["effective_conductivity"] == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("place", ["--source.s.at=3.9 4.1",
                                   "--source.s.where=hypot(x - 3.8, y - 4.2) < 0.1"])
def test_a_source_stays_on_its_side_of_a_diagonal_wall(place):
    flux = solve(*saved(~np.eye(8, dtype=bool)), "--face.xmin.type=dirichlet",
                 "--face.xmax.type=dirichlet", "--source.s.total=1", place)["flux"]
    assert (flux["xmin"], flux["xmax"]) == pytest.approx((-1, 0), abs=1e-8)
