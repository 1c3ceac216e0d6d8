"""Engineering benchmarks, against their reference values and the figures of the manual."""

import math

import numpy as np
import pytest
from program import EXAMPLES, ROOT, result, solve

PAGE = (ROOT / "docs/validation.md").read_text()
QUIET = "--output.estimate=false"


def tensor(strategy, n, *options, dimension=2):
    report = result("transport", "--grid.box=" + "-0.5 0.5 " * dimension, f"--grid.n={n}",
                    "--grid.periodic=" + "xyz"[:dimension], "--geometry.phi=-1", QUIET,
                    f"--boundary.strategy={strategy}", *options)
    assert report["warnings"] == [] and report["solver"] == "multigrid"
    return np.array(report["tensor"]) if "tensor" in report else report["axes"]["x"]


def cylinders(k, fraction=0.3, beta=0, centre=(0, 0)):
    radius = math.sqrt(fraction / math.pi)
    x, y = centre
    phi = f"hypot(remainder(x - {x}, 1), remainder(y - {y}, 1)) - {radius}"
    return lambda strategy, n: tensor(strategy, n, f"--material.a.phi={phi}", f"--material.a.k={k}",
                                      f"--material.a.resistance={beta * radius}")[0, 0]


def spheres(strategy, n):
    return tensor(strategy, n, "--material.a.phi=hypot(x, y, z) - cbrt(0.9/4/pi)",
                  "--material.a.k=100", "--transport.axes=x", dimension=3)["effective_conductivity"]


def laminate(which):
    return lambda strategy, n: np.linalg.eigvalsh(tensor(
        strategy, n, "--material.a.phi=sin(2*pi*(x + y) + 0.1)", "--material.a.k=10"))[which]


def plate(strategy, n):
    cooled = [f"--face.{face}.{key}" for face in ("xmax", "ymax")
              for key in ("type=robin", "a=750")]
    return solve("--grid.box=0 0.6 0 1", f"--grid.n={n}", "--geometry.phi=-1", "--equation.k=52",
                 "--face.ymin.type=dirichlet", "--face.ymin.g=100", *cooled, QUIET,
                 f"--boundary.strategy={strategy}", "--output.probes=0.6 0.2")["probes"][0]["u"]


def hollow_cylinder(strategy, n):
    summary = solve("--grid.box=0.02 0.1 0 0.14", f"--grid.n={n}", "--grid.axisymmetric=true",
                    "--geometry.phi=-1", "--equation.k=52", f"--boundary.strategy={strategy}",
                    *[f"--face.{face}.type=dirichlet" for face in ("xmax", "ymin", "ymax")],
                    "--face.xmin.heat.where=0.04 < y < 0.1", "--face.xmin.heat.g=5e5",
                    "--output.probes=0.04 0.04", QUIET)
    assert summary["flux"]["heat"] == pytest.approx(5e5 * 2 * math.pi * 0.02 * 0.06, rel=1e-7)
    return summary["probes"][0]["u"]


def ring(field, name):
    return lambda strategy, n: solve(
        "--grid.box=-1 1 -1 1", f"--grid.n={n}", "--parameters.r=hypot(x, y)", QUIET,
        "--geometry.phi=min(max(0.2 - r, r - 0.4), max(0.6 - r, r - 0.9))",
        f"--boundary.strategy={strategy}",
        "--boundary.type=dirichlet", "--boundary.wire.where=r < 0.3", "--boundary.wire.g=1",
        "--boundary.wire.type=dirichlet", "--boundary.ring.where=r < 0.7",
        "--boundary.ring.type=floating")[field][name]


FITTED = "least-squares"
BOTH = [("cut-cell", 256, 3e-3), (FITTED, 256, 1e-5)]
# The name on the page, the reference, and each run's strategy, cells and tolerance.
BENCHMARKS = [
    ("cylinders, k = 10", 1.65203601, cylinders(10), BOTH),
    ("cylinders, k = 100", 1.83591912, cylinders(100), BOTH),
    ("cylinders, k = 10⁸", 1.86018831, cylinders(1e8), BOTH),
    ("cylinders, k = 10⁻⁸", 1 / 1.86018831, cylinders(1e-8), [("cut-cell", 256, 5e-3), BOTH[1]]),
    ("cylinders, k = 10, fraction 0.7", 4.06170740, cylinders(10, 0.7), BOTH),
    ("cylinders, k = 10, R = 0.1·radius", 1.50044280, cylinders(10, beta=0.1), BOTH),
    ("cylinders, k = 10, R = 0.9·radius", 1, cylinders(10, beta=0.9), BOTH),
    ("spheres, k = 100", 2.2745674, spheres, [("cut-cell", 96, 1e-3), (FITTED, 48, 1e-5)]),
    ("laminate, along", 5.5, laminate(1), [("cut-cell", 512, 2e-3), (FITTED, 64, 1e-6)]),
    ("laminate, across", 20 / 11, laminate(0), [("cut-cell", 256, 1e-6), (FITTED, 64, 1e-6)]),
    ("NAFEMS T4", 18.253757, plate, [("cut-cell", 200, 2e-3), (FITTED, 200, 2e-3)]),
    ("NAFEMS hollow cylinder", 59.820514, hollow_cylinder, [("cut-cell", 112, 2e-3)]),
    ("floating ring, flux", 5.719202, ring("flux", "wire"),
     [("cut-cell", 256, 2e-3), (FITTED, 256, 2e-3)]),
    ("floating ring, u", 0.369070, ring("floating", "ring"),
     [("cut-cell", 256, 2e-3), (FITTED, 256, 2e-3)]),
]


def quoted(name):
    """The numbers in a row of the page, each the first word of its cell."""
    row = next(line for line in PAGE.splitlines() if line.startswith(f"| {name} |"))
    return [float(cell.split()[0]) for cell in row.split("|")[2:-1] if cell.strip()]


@pytest.mark.parametrize("name, reference, run, runs", BENCHMARKS, ids=[b[0] for b in BENCHMARKS])
def test_benchmarks(name, reference, run, runs):
    values = [run(strategy, n) for strategy, n, _ in runs]
    for value, (_, _, tolerance) in zip(values, runs):
        assert value == pytest.approx(reference, rel=tolerance)
    assert quoted(name) == pytest.approx([reference, *values], rel=2e-6)


@pytest.mark.parametrize("run, reference, strategy, n, order", [
    (cylinders(10), 1.65203601, FITTED, 24, 3.5), (cylinders(10), 1.65203601, "cut-cell", 48, 0.9),
    (laminate(1), 5.5, "cut-cell", 32, 0.9), (plate, 18.253757, "cut-cell", 40, 1.7),
    (hollow_cylinder, 59.820514, "cut-cell", 28, 1.9),
    (ring("flux", "wire"), 2 * math.pi / math.log(3), "cut-cell", 64, 1.7)])
def test_their_orders(run, reference, strategy, n, order):
    coarse, fine = (abs(run(strategy, cells) - reference) for cells in (n, 4 * n))
    assert math.log(coarse / fine, 4) > order


@pytest.mark.parametrize("k", [1e-8, 10, 1e8])
@pytest.mark.parametrize("strategy, error", [("cut-cell", 2e-3), (FITTED, 2e-6)])
def test_a_shifted_array_is_the_same_array(k, strategy, error):
    values = [cylinders(k, centre=centre)(strategy, 96)
              for centre in [(0, 0), (0.5, 0.5), (0.37, -0.21)]]
    assert np.ptp(values) < error * values[0]


def test_iso_10211_case_2():
    points = [(0, 47.5), (500, 47.5), (0, 41.5), (15, 41.5), (500, 41.5), (0, 36.5), (15, 36.5),
              (0, 0), (500, 0)]
    probes = "; ".join(f"{x / 1000} {y / 1000}" for x, y in points)
    summary = solve(EXAMPLES / "thermal-bridge.ini", "--output.file=", f"--output.probes={probes}")
    values = [summary["flux"]["ymin"], *(probe["u"] for probe in summary["probes"])]
    standard = [9.5, 7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8, 18.3]
    assert values == pytest.approx(standard, abs=0.1)
    assert quoted("the standard") == standard
    assert quoted("phifd") == pytest.approx(values, abs=0.0051)


def test_nafems_t3():
    summary = solve("--grid.box=0 0.1 0 0.005", "--grid.n=200", "--geometry.phi=-1",
                    "--equation.k=35", "--equation.capacity=7200*440.5", "--time.end=32",
                    "--face.xmin.type=dirichlet", "--face.xmax.type=dirichlet",
                    "--face.xmax.g=100*sin(pi*t/40)", "--output.probes=0.08 0.002")
    u = summary["probes"][0]["u"]
    assert u == pytest.approx(36.603116, rel=1e-3)
    assert quoted("NAFEMS T3") == pytest.approx([36.603116, u], abs=2e-4)


@pytest.mark.parametrize("name, options", [
    ("ball, axisymmetric", ["--grid.box=0 1.1 -1.1 1.1", "--grid.axisymmetric=true", "--grid.n=128",
                            "--geometry.phi=hypot(x, y) - 1", "--output.probes=0 0; 0.6 0.8"]),
    ("ball, in 3D", ["--grid.box=-1.1 1.1 -1.1 1.1 -1.1 1.1", "--grid.n=64",
                     "--geometry.phi=hypot(x, y, z) - 1", "--output.probes=0 0 0; 0.6 0 0.8"])])
def test_a_ball_cools(name, options):
    summary = solve(*options, "--boundary.type=robin", "--boundary.a=1", "--time.initial=1",
                    "--time.end=0.2")
    values = [*(probe["u"] for probe in summary["probes"]), summary["u"]["mean"]]
    series = [0.772312, 0.495912, 0.601810]
    assert values == pytest.approx(series, rel=1e-3) and summary["warnings"] == []
    assert quoted("ball, by its series") == series
    assert quoted(name) == pytest.approx(values, abs=1e-5)
