"""Materials: their regions, what is reported of them, and what is refused."""

import math

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from program import BEAN, drop, failure, read_vtk, result, solve
from solids import ascii_stl, cube, mesh

SQUARE = ["--grid.box=0 1 0 1", "--geometry.phi=-1", *drop("x"), "--face.ymin.g=0",
          "--face.ymax.g=0", "--output.estimate=false"]
CUBE = [*SQUARE, "--grid.box=0 1 0 1 0 1", "--face.zmin.g=0", "--face.zmax.g=0"]
DISC = ["--grid.box=-1 1 -1 1", "--parameters.r=hypot(x, y)", "--geometry.phi=r - 0.9",
        "--boundary.type=dirichlet"]
CONSERVATIVE = ["--boundary.strategy=cut-cell", "--boundary.strategy=voxel"]
FITTED = "--boundary.strategy=least-squares"


def material(name, **keys):
    return [f"--material.{name}.{key}={value}" for key, value in keys.items()]


def order(options, sizes=(40, 160)):
    coarse, fine = (solve(*options, f"--grid.n={n}")["error"]["l2"] for n in sizes)
    return math.log(coarse / fine, sizes[1] / sizes[0])


@pytest.mark.parametrize("n", [3, 10, 17])
@pytest.mark.parametrize("strategy", CONSERVATIVE)
def test_layers_in_series_are_exact_however_thin(strategy, n):
    summary = solve(*SQUARE, strategy, f"--grid.n={n}", "--output.probes=0.50005 0.3; 0.21 0.1",
                    *material("film", phi="abs(x - 0.5) - 1e-4", k=1e-3, resistance=0.05),
                    *material("slab", phi="abs(x - 0.2) - 0.1", k=4, resistance=0.01),
                    *material("touching", phi="abs(x - 0.35) - 0.05", k=0.5, resistance=0.02))
    before = 0.1 + 0.01 + 0.05 + 0.03 + 0.2 + 0.02 + 0.0999 + 0.05
    flux = 1 / (before + 0.2 + 0.05 + 0.4999)
    assert summary["flux"]["xmax"] == pytest.approx(flux, rel=1e-6)
    film = summary["materials"]["film"]
    assert film == pytest.approx({"volume": 2e-4, "min": before * flux,
                                  "mean": (before + 0.1) * flux,
                                  "max": (before + 0.2) * flux}, rel=1e-3)
    in_film, in_slab = summary["probes"]
    assert in_film["u"] == pytest.approx((before + 0.15) * flux, rel=1e-3)
    assert in_film["gradient"][0] == pytest.approx(1000 * flux, rel=1e-4)
    assert in_slab["gradient"][0] == pytest.approx(flux / 4, rel=1e-4)


@pytest.mark.parametrize("strategy", CONSERVATIVE)
def test_sheets_and_wires_keep_their_conduction(strategy):
    sheet = material("a", phi="abs(y - 0.53) - 1e-4", kx=1e4, ky=1)
    assert solve(*SQUARE, strategy, "--grid.n=8", *sheet)["flux"]["xmax"] == pytest.approx(2.9998)
    wire = material("a", phi="hypot(y - 0.53, z - 0.22) - 0.003", k=1e5)
    summary = solve(*CUBE, strategy, "--grid.n=8", *wire)
    assert summary["flux"]["xmax"] == pytest.approx(1 + 1e5 * math.pi * 9e-6, rel=0.02)


def test_a_sheet_conducts_all_the_way_to_a_wall():
    summary = solve("--grid.box=-0.2 1.2 0 1", "--grid.n=16", "--geometry.phi=abs(x - 0.5) - 0.5",
                    "--boundary.type=dirichlet", "--boundary.hot.where=x > 0.5",
                    "--boundary.hot.type=dirichlet", "--boundary.hot.g=1",
                    *material("a", phi="abs(y - 0.52) - 1e-4", k=1e4))
    assert summary["flux"]["hot"] == pytest.approx(2.9998, rel=1e-5)


def test_a_thin_profile_stays_joined_round_its_bends():
    steps = ("min(max(abs(y - 0.27) - 1e-3, x - 0.541), max(abs(y - 0.72) - 1e-3, 0.539 - x),"
             "max(abs(x - 0.54) - 1e-3, abs(y - 0.495) - 0.226))")
    for n in (12, 13, 21):
        summary = solve(*SQUARE, f"--grid.n={n}", *material("a", phi=steps, k=1e7))
        assert summary["flux"]["xmax"] == pytest.approx(2e4 / 1.45, rel=0.06)


def test_layers_with_the_grids_own_period_are_found():
    layers = material("a", phi="cos(2*pi*16*x) + cos(0.2*pi)", k=0.01)
    assert solve(*SQUARE, "--grid.n=16", *layers)["flux"]["xmax"] == pytest.approx(1 / 20.8,
                                                                                   rel=1e-5)


def test_a_thin_barrier_holds_at_any_angle_and_a_lost_conductor_is_told():
    shell = material("a", phi="abs(r - 0.5) - 1e-4", k=1e-6)
    summary = solve(*DISC, *shell, "--grid.n=131", "--source.s.total=1", "--source.s.at=0 0",
                    "--output.probes=0 0.4")
    assert summary["probes"][0]["u"] == pytest.approx(200 / math.pi, rel=0.01)
    oblique = solve(*SQUARE, *material("a", phi="abs(y - 0.3*x - 0.3) - 1e-5", k=1e5))
    assert any("flux along it is lost" in warning for warning in oblique["warnings"])


def test_sources_and_volumes_of_overlapping_regions_and_specks():
    summary = solve(*DISC, "--grid.n=50",
                    *material("speck", phi="hypot(x - 0.31, y - 0.213) - 1e-3", f=1e6),
                    *material("half", phi="x", k=3, f=1), *material("quarter", phi="y", k=0.2))
    volumes = {name: own["volume"] for name, own in summary["materials"].items()}
    area = math.pi * 0.81
    assert volumes.pop("speck") == pytest.approx(math.pi * 1e-6, rel=0.01)
    assert volumes == pytest.approx({"half": area / 2, "quarter": area / 4, "rest": area / 4},
                                    rel=1e-3)
    assert summary["flux"]["boundary"] == pytest.approx(-math.pi - area / 2, rel=0.01)


def test_a_thin_heaters_heat_leaves_as_the_resistances_say():
    cold = [*SQUARE, "--face.xmax.g=0", "--grid.n=40"]
    backed = solve(*cold, *material("film", phi="abs(x - 0.503) - 0.001", k=1e-6),
                   *material("heater", phi="abs(x - 0.505) - 0.001", f=500))
    assert backed["flux"]["xmin"] == pytest.approx(-0.495 / 2000.998, rel=1e-4)
    drop_over_a_cell = 1 / 40
    assert backed["materials"]["heater"]["mean"] == pytest.approx(0.495, abs=drop_over_a_cell)
    heater = material("a", phi="abs(x - 0.51) - 0.0005", resistance=1)
    wrapped = solve(*cold, *heater, "--material.a.f=1000")
    assert wrapped["flux"]["xmin"] == pytest.approx(-1.49 / 3, rel=1e-4)
    for summary in (wrapped, solve(*SQUARE, *heater, "--material.a.c=1e4")):
        assert any("u within the layer" in warning for warning in summary["warnings"])
    coat = solve(*cold, "--face.xmax.type=neumann", *material("a", phi="x - 0.01", f=100, k=0.01))
    assert coat["u"]["max"] == pytest.approx(0.5, rel=1e-4)


def test_the_figures_of_a_coat_and_of_a_rod():
    coat = solve(*SQUARE, "--grid.n=40", *material("a", phi="x - 0.001", k=0.001))["materials"]["a"]
    assert coat["mean"] == pytest.approx(0.5 / 1.999, rel=1e-3)
    rod = material("a", phi="max(abs(y - 0.52), abs(z - 0.513)) - 0.01", k=1e4)
    assert solve(*CUBE, "--grid.n=20", *rod)["materials"]["a"] == pytest.approx(
        {"volume": 4e-4, "min": 0, "max": 1, "mean": 0.5}, abs=1e-6)


def test_what_lies_outside_the_domain_does_not_count():
    whole = solve(*DISC, "--equation.f=1", "--equation.k=5", "--boundary.strategy=cut-cell")
    filled = solve(*DISC, "--equation.f=1", "--equation.k=1e-9", *material("a", phi="r - 0.9", k=5))
    assert list(filled["materials"]) == ["a"]
    assert filled["u"] == pytest.approx(whole["u"], rel=1e-4, abs=1e-12)


@pytest.mark.parametrize("k, resistance", [(10, 0), (1e-3, 0), (1e6, 0), (3, 0.2)])
def test_a_smooth_interface_is_of_fourth_order(k, resistance):
    # Outside, u = cos 3r; inside it has the same flux, and the jump that the resistance asks for.
    level = math.cos(1.5) * (1 - 1 / k) + 3 * math.sin(1.5) * resistance
    options = [*DISC, FITTED, "--parameters.v=cos(3*sqrt(x^2 + y^2 + 1e-30))", "--equation.exact=v",
               "--equation.f=9*v + 3*sin(3*r + 3e-15)/(r + 1e-15)",
               *material("a", phi="r - 0.5", k=k, resistance=resistance, exact=f"v/{k} + {level}")]
    assert order(options) > 3.5


def test_a_smooth_k_keeps_fourth_order():
    assert order([*BEAN, FITTED, "--equation.k=2 + sin(3*x)*y + x"]) > 3.5
    assert order([*BEAN, FITTED, "--equation.k=exp(2*x)", "--grid.box=-0.3 1 -1 1",
                  "--face.xmin.type=neumann", "--boundary.type=dirichlet"]) > 3.5


@pytest.mark.parametrize("condition", ["dirichlet", "robin", "neumann"])
def test_k_by_axis_is_of_second_order(condition):
    assert order([*DISC, "--equation.kx=10", "--equation.ky=1 + x^2", "--equation.c=1",
                  "--equation.exact=sin(2*x)*exp(y)", f"--boundary.type={condition}",
                  "--boundary.a=3"]) > 1.8


@pytest.mark.parametrize("inclusion", [material("a", phi="hypot(x - 0.5, y - 0.5) - 0.25", k=80),
                                       ["--equation.k=if(hypot(x - 0.5, y - 0.5) < 0.25, 80, 1)"]])
@pytest.mark.parametrize("strategy", [CONSERVATIVE[0], FITTED])
def test_a_probe_beside_a_jump_has_its_own_sides_gradient(inclusion, strategy):
    near, centre = solve(*SQUARE, *inclusion, strategy,
                         "--output.probes=0.75-1/384 0.5; 0.5 0.5")["probes"]
    assert near["gradient"][0] == pytest.approx(centre["gradient"][0], rel=0.15)


@pytest.mark.parametrize("strategy", CONSERVATIVE)
def test_the_vtk_file_holds_materials_and_their_flux(strategy):
    summary = solve(*SQUARE, strategy, "--grid.n=10", "--output.file=u.vti",
                    *material("a", phi="abs(x - 0.5) - 0.17", k=50))
    arrays, _ = read_vtk("u.vti")
    assert arrays["material"][:11].tolist() == [0] * 4 + [1] * 3 + [0] * 4
    np.testing.assert_allclose(arrays["flux"][:, 0], -summary["flux"]["xmax"], rtol=1e-5)


def iterations_a_digit(centres, radii, n, k):
    """A high contrast needs a smaller residual for its fluxes, so it is the rate that counts."""
    balls = [f"hypot({', '.join(f'{x} - {at}' for x, at in zip('xyz', centre))}) - {radius}"
             for centre, radius in zip(centres, radii)]
    summary = solve(*(SQUARE if len(centres[0]) == 2 else CUBE), f"--grid.n={n}",
                    *material("a", phi=f"min({', '.join(balls)})", k=k))
    assert summary["solver"] == "multigrid"
    return summary["iterations"] / -math.log10(summary["residual"])


@pytest.mark.parametrize("dimension, n, across", [(2, 256, 5), (3, 32, 3)])
def test_iterations_do_not_grow_with_the_contrast(dimension, n, across):
    random = np.random.default_rng(2)
    cells = np.indices([across] * dimension).reshape(dimension, -1).T
    centres = (cells + random.uniform(0.45, 0.55, cells.shape)) / across
    radii = random.uniform(0.2, 0.33, len(cells)) / across
    for k in (1e-8, 1e-3, 0.1, 14, 100, 1e4, 1e8):
        assert iterations_a_digit(centres, radii, n, k) <= 2.5, k


@pytest.mark.parametrize("dimension, n, radius", [(2, 256, 0.05), (3, 32, 0.13)])
def test_iterations_level_off_where_good_conductors_nearly_touch(dimension, n, radius):
    random = np.random.default_rng(2)
    centres = random.uniform(size=(25, dimension))
    radii = radius * random.uniform(0.6, 1.4, 25)
    low, high, extreme = (iterations_a_digit(centres, radii, n, k) for k in (14, 1e4, 1e8))
    assert high <= 2 * low and extreme <= 1.3 * high


@pytest.mark.parametrize("seed", range(6))
def test_fitted_rows_do_not_stagnate_among_many_good_conductors(seed):
    random = np.random.default_rng(seed)
    centres = 0.3 * np.indices((4, 4)).reshape(2, -1).T - random.uniform(0.43, 0.47, (16, 2))
    discs = ", ".join(f"hypot(x - {x}, y - {y}) - {random.uniform(0.06, 0.11)}" for x, y in centres)
    summary, nearly = (solve(*DISC, FITTED, "--grid.n=200", "--equation.f=1",
                             "--solver.plugin=multigrid", "--output.estimate=false",
                             *material("a", phi=f"min({discs})", k=k)) for k in (1e9, 1e6))
    assert summary["iterations"] <= 55
    assert summary["u"]["mean"] == pytest.approx(nearly["u"]["mean"], rel=1e-5)


@pytest.mark.parametrize("strategy", [*CONSERVATIVE, FITTED])
def test_every_solver_gives_the_same(strategy):
    options = [*DISC, strategy, "--grid.n=40", "--equation.f=1", "--output.estimate=false",
               *material("a", phi="hypot(x - 0.2, y) - 0.45", k=300, c=2, resistance=0.1)]
    means = [solve(*options, f"--solver.plugin={solver}")["materials"]["a"]["mean"]
             for solver in ("multigrid", "umfpack", "eigen-lu", "eigen-bicgstab")]
    assert np.ptp(means) < 1e-7 * means[0]


def reference_conductivity(k, resistance):
    """Along the last axis of an array of voxels, by plain finite volumes."""
    number = np.arange(k.size).reshape(k.shape)
    rows, columns, links = [], [], []
    for axis in range(k.ndim):
        a, b = (np.take(number, range(i, k.shape[axis] - 1 + i), axis).ravel() for i in (0, 1))
        contact = (k.flat[a] != k.flat[b]) * (resistance.flat[a] + resistance.flat[b])
        rows, columns = [*rows, *a], [*columns, *b]
        links += list(1 / (0.5 / k.flat[a] + 0.5 / k.flat[b] + contact))
    graph = scipy.sparse.coo_matrix((links, (rows, columns)), (k.size, k.size))
    low, high = np.zeros((2, *k.shape))
    low[..., 0], high[..., -1] = 2 * k[..., 0], 2 * k[..., -1]
    matrix = scipy.sparse.csgraph.laplacian(graph + graph.T) + scipy.sparse.diags(
        (low + high).ravel())
    u = scipy.sparse.linalg.spsolve(matrix.tocsc(), high.ravel())
    return low.ravel() @ u * k.shape[-1]**2 / k.size


@pytest.mark.parametrize("best", [6, 1e6])
def test_the_labels_of_a_scan_are_materials(best):
    labels = np.random.default_rng(1).choice(np.uint8([0, 2, 3, 7]), (9, 11, 14))
    np.save("scan.npy", labels)
    options = [*material("a", label=2, k=best, resistance=0.3), *material("b", label="3 7", k=0.4)]
    report = result("transport", "scan.npy", "--transport.axes=x", *options)
    k = np.select([labels == 2, labels > 2], [best, 0.4], 1e-14)
    assert report["axes"]["x"]["effective_conductivity"] == pytest.approx(
        reference_conductivity(k, 0.3 * (labels == 2)), rel=1e-5)
    assert report["porosity"] == pytest.approx(np.mean(labels > 0)) and report["warnings"] == []
    assert result("check", "scan.npy", *options)["materials"] == {
        "a": {"volume": np.sum(labels == 2)}, "b": {"volume": np.sum(labels > 2)}}


def test_a_mesh_is_a_region():
    mesh("slab.stl", ascii_stl(cube([0.41, -1, -1], [0.003, 3, 3])))
    summary = solve(*CUBE, "--grid.n=7", *material("a", plugin="mesh", file="slab.stl", k=1e-3))
    assert summary["flux"]["xmax"] == pytest.approx(1 / 3.997, rel=1e-5)


def test_the_estimate_and_compare_take_materials():
    options = [*SQUARE, *material("a", phi="hypot(x - 0.5, y - 0.5) - sqrt(0.3/pi)", k=10)]
    summary = solve(*options, "--output.estimate=true")
    error = abs(summary["effective_conductivity"] - 1.65203601)
    assert error / 3 < summary["estimate"]["effective_conductivity"] < 3 * error
    runs = result("compare", *options, "--vary", "material.a.k=10,100", "--grid.n=64")["runs"]
    assert [run["effective_conductivity"]
            for run in runs] == pytest.approx([1.652, 1.836], rel=2e-3)


@pytest.mark.parametrize("phi", ["max(abs(x - 0.5), abs(y - 0.5)) - 0.21", "y - 0.001"])
def test_a_corner_or_a_skin_under_least_squares_is_told(phi):
    block = material("a", phi=phi, k=10)
    assert any("interfaces smooth" in w for w in solve(*SQUARE, FITTED, *block)["warnings"])


@pytest.mark.parametrize("options, words", [
    (material("a", phi="hypot(x - 5, y) - 1", k=2), "material.a is nowhere"),
    ([*material("a", phi="x - 0.6"), *material("b", phi="x - 0.5")], "material.b is nowhere"),
    (material("a", k=2), "material.a.phi is missing"),
    (material("a", phi="x - 0.5", k=-1), "must be positive"),
    (material("a", phi="x - 0.5", resistance=-1), "material.a.resistance"),
    (material("a", phi="sqrt(x - 0.5)"), "material.a"),
    (material("a", phi="x - 0.5", kx=2), "material.a.ky is missing"),
    (material("a", phi="x - 0.5", k=1, kx=2, ky=2), "either k"),
    (material("a", phi="x - 0.5", exact="x"), "equation.exact"),
    (material("a", label=1), "the geometry is no image"),
    (material("rest", phi="x"), "cannot be called 'rest'"),
    (["--material.k=1"], "needs a name"),
    (["--equation.kx=1", "--equation.ky=2", FITTED],
     "k by axis; boundary.strategy = cut-cell does"),
])
def test_refusals(options, words):
    assert words in failure(2, "solve", *SQUARE, "--grid.n=8", *options)


def test_fits_cope_with_a_node_that_is_alone_in_its_material():
    summary = solve(*DISC, "--geometry.phi=r - 0.8", "--grid.n=56", "--equation.f=1", FITTED,
                    *material("a", phi="hypot(x - 0.6, y) - 0.4"))
    assert summary["u"]["max"] == pytest.approx(0.16, rel=1e-3)


@pytest.mark.parametrize("radius", [0.06, 0.12, 0.17])
def test_fits_cope_with_a_speck_of_a_few_nodes(radius):
    summary = solve("--grid.box=-1 1 -1 1", "--grid.n=20", "--equation.f=1", FITTED,
                    f"--geometry.phi=hypot(x - 0.01, y - 0.02) - {radius}",
                    "--boundary.type=dirichlet", "--output.estimate=false")
    assert summary["u"]["max"] == pytest.approx((radius**2 - 0.01**2 - 0.02**2) / 4, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_fits_cope_with_a_material_that_nears_the_wall(seed):
    """The gap is between a tenth of a cell and a cell and a half."""
    random = np.random.default_rng(seed)
    dimension, n = (3, 24) if seed % 4 == 3 else (2, 60)
    radius = random.uniform(0.3, 0.45)
    centre = random.normal(size=dimension)
    centre *= (0.9 - radius - random.uniform(0.1, 1.5) * 2 / n) / np.linalg.norm(centre)
    axes = "xyz"[:dimension]
    options = [f"--grid.box={'-1 1 ' * dimension}",
               f"--geometry.phi=hypot({', '.join(axes)}) - 0.9", "--equation.f=1",
               "--output.estimate=false",
               *(["--boundary.type=robin", "--boundary.a=3"] if seed % 2 else
                 ["--boundary.type=dirichlet"]),
               *material("a", k=(0.1, 1, 30)[seed % 3], phi="hypot({}) - {}".format(
                   ", ".join(f"{x} - {at}" for x, at in zip(axes, centre)), radius))]
    fine = solve(*options, f"--grid.n={3 * n}", "--boundary.strategy=cut-cell")["u"]
    coarse = solve(*options, f"--grid.n={n}", FITTED)["u"]
    # The least value lies on the wall in the gap, which neither grid resolves.
    assert coarse["min"] > -0.01 * fine["max"]
    assert [coarse["mean"], coarse["max"]] == pytest.approx([fine["mean"], fine["max"]], rel=0.03)


@pytest.mark.parametrize("wall, u_at_wall", [(["--boundary.type=dirichlet"], 0),
                                             (["--boundary.type=robin", "--boundary.a=4"], 0.25)])
def test_fits_are_exact_for_a_layer_that_holds_one_line_of_nodes(wall, u_at_wall):
    summary = solve("--grid.box=0 1 0 1", "--grid.n=20", "--geometry.phi=x - 0.77", FITTED, *wall,
                    "--face.xmin.g=1", "--face.ymin.g=0", "--face.ymax.g=0",
                    *material("a", phi="0.73 - x", k=0.02, resistance=0.5))
    assert summary["lowered_degree_nodes"] > 0
    assert summary["u"]["max"] == pytest.approx(u_at_wall + 0.04 / 0.02 + 0.5 + 0.73, rel=1e-6)


@pytest.mark.parametrize("shift", [0, 0.001, 0.003, 0.2, 0.25, 0.799])
def test_a_materials_mean_does_not_depend_on_where_the_seam_lies(shift):
    summary = solve("--grid.box=0 1 0 1", "--grid.periodic=x y", "--equation.f=100",
                    f"--geometry.phi=abs(remainder(x - 0.6 - {shift}, 1)) - 0.398",
                    "--boundary.type=dirichlet", "--boundary.g=293",
                    *material("a", phi=f"abs(remainder(x - 0.9 - {shift}, 1)) - 0.2", k=2))
    # The flux is linear in x, and u comes back to 293 at the second wall.
    x = np.linspace(0, 0.796, 79601)
    k = np.where(x > 0.498, 2, 1)
    u = 293 + np.cumsum(100 * (np.sum(x / k) / np.sum(1 / k) - x) / k) * x[1]
    assert summary["materials"]["a"]["mean"] == pytest.approx(u[k == 2].mean(), abs=0.01)


def test_a_negative_k_is_blamed_on_its_material():
    assert "material.a.k is -2" in failure(2, "solve", *SQUARE, *material("a", phi="x - 0.5", k=-2))
