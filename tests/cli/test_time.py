"""Problems in time, against exact solutions and the laws that they obey."""

import math

import numpy as np
import pytest
from program import BEAN, EXAMPLES, failure, result, solve

STRATEGIES = ["normalized-alpha0", "cut-cell"]
DISC = ["--grid.box=-1 1 -1 1", "--grid.n=32", "--geometry.phi=hypot(x, y) - 0.8"]
BAR = ["--grid.box=0 1 0 0.1", "--grid.n=50", "--geometry.phi=-1", "--face.ymin.type=neumann",
       "--face.ymax.type=neumann", "--face.xmax.type=neumann", "--face.xmin.type=dirichlet"]
AREA = math.pi * 0.64


def course(summary, *path):
    def at(value):
        for key in path:
            value = value[key]
        return value
    return np.array([at(instant) for instant in summary["history"]])


@pytest.mark.parametrize("kind", ["neumann", "dirichlet", "robin"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_second_order_in_space_and_in_time(strategy, kind):
    problem = [*BEAN, "--equation.exact=sin(K*x + 2*t)*cos(K*y) + t", "--time.end=1",
               f"--boundary.strategy={strategy}", f"--boundary.type={kind}", "--boundary.a=2",
               "--equation.capacity=2 + x"]
    series = [result("compare", *problem, *options)["series"][0] for options in (
        ["--time.step=0.002", "--vary", "grid.n=30,45,60,90,120"],
        ["--vary", "time.step=0.02,0.01,0.005"])]
    assert 1.8 < series[0]["order"]["l2"] < 2.4
    assert series[1]["order"]["l2"] == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("kind", ["dirichlet", "robin"])
def test_fluxes_hold_what_the_cells_at_the_boundary_store(strategy, kind):
    def error(n):
        summary = solve(*DISC, f"--grid.n={n}", f"--boundary.strategy={strategy}", "--time.end=0.5",
                        "--equation.exact=t + x^2 + y^2", "--equation.capacity=4",
                        "--time.step=0.01",
                        f"--boundary.type={kind}", "--boundary.a=1e4")
        assert summary["heat"]["stored"] == pytest.approx(2 * AREA, rel=5e-3)
        return abs(summary["flux"]["boundary"] / (4 * AREA) - 1)
    assert error(40) < 5e-3 and error(160) < 3e-4


@pytest.mark.parametrize("step", ["", "1e-3", "0.03", "0.2", "0.5", "2"])
@pytest.mark.parametrize("problem", [
    [*BAR, "--face.xmin.g=1"], [*BAR, "--face.xmin.g=1", "--boundary.strategy=voxel"],
    *([*DISC, "--boundary.type=dirichlet", "--boundary.g=1", f"--boundary.strategy={strategy}"]
      for strategy in STRATEGIES)], ids=["bar", "voxel", *STRATEGIES])
def test_a_sudden_change_does_not_oscillate(problem, step):
    end = 20 * float(step or 0.1)
    summary = solve(*problem, f"--time.end={end}", f"--time.step={step}",
                    f"--output.times=0:{end}:21", "--output.probes=0.7 0.05; 0.05 0.05")
    noise = 1e-5
    assert course(summary, "u", "max")[1:].max() < 1 + noise
    assert course(summary, "u", "min")[1:].min() > -noise
    for probe in (0, 1):
        assert np.diff(course(summary, "probes", probe, "u")[1:]).min() > -noise
    flux = np.array([sum(instant["flux"].values()) for instant in summary["history"][1:]])
    assert flux.min() > -noise and np.diff(flux).max() < noise


def test_a_small_body_does_not_oscillate_beside_a_large_one():
    summary = solve("--grid.box=-1 1 -1 1", "--grid.n=80", "--boundary.type=dirichlet",
                    "--geometry.phi=min(hypot(x + 0.25, y) - 0.7, hypot(x - 0.75, y) - 0.17)",
                    "--boundary.g=1", "--time.end=0.1", "--time.step=0.005",
                    "--output.times=0.005:0.1:20", "--output.probes=0.75 0")
    assert course(summary, "probes", 0, "u").max() < 1 + 1e-4


@pytest.mark.parametrize("step", ["", "0.07"])
@pytest.mark.parametrize("options", [
    [], ["--boundary.strategy=voxel"], ["--grid.axisymmetric=true", "--grid.box=0.1 0.7 -1 1"],
    ["--material.a.phi=x - y", "--material.a.k=30", "--material.a.capacity=0.2",
     "--material.a.resistance=0.1"], ["--equation.capacity=1 + 9*(y > 0.21)"],
    ["--grid.box=-1 0.7 -1 1 -1 1", "--grid.n=10", "--geometry.phi=hypot(x, y, z) - 0.8"]])
def test_the_heat_balances(options, step):
    summary = solve(*DISC, "--grid.box=-1 0.7 -1 1", "--boundary.strategy=cut-cell", "--time.end=1",
                    "--boundary.type=robin", "--boundary.a=3", "--boundary.g=sin(5*t)",
                    "--boundary.hot.where=y > 0.5", "--boundary.hot.type=dirichlet",
                    "--boundary.hot.g=2 + x*t + (t > 0.4)", "--face.xmax.type=dirichlet",
                    "--face.xmax.g=t^2", "--time.initial=y", "--source.a.total=3*(t < 0.6)",
                    "--source.a.where=abs(y) < 0.2", f"--time.step={step}",
                    "--output.times=0.3 0.6 1", *options)
    for instant in summary["history"]:
        heat = instant["heat"]
        assert heat["stored"] == pytest.approx(
            sum(heat["supplied"].values()) + 3 * min(instant["t"], 0.6), abs=1e-7)


def test_the_stored_heat_is_that_of_the_means():
    summary = solve(*DISC, "--material.a.phi=x - 0.013", "--material.a.capacity=7", "--time.end=9",
                    "--boundary.type=dirichlet", "--boundary.g=2", "--time.initial=-1")
    volumes = [summary["materials"][name]["volume"] for name in ("a", "rest")]
    assert summary["heat"]["stored"] == pytest.approx(3 * np.dot(volumes, [7, 1]), rel=2e-4)


@pytest.mark.parametrize("start", [["--material.a.initial=400", "--time.initial=300"],
                                   ["--time.initial=if(hypot(x, y) < 0.31, 400, 300)"]])
def test_a_hot_core_gives_up_just_the_heat_that_it_has(start):
    summary = solve(*DISC, "--material.a.phi=hypot(x, y) - 0.31", "--material.a.capacity=50",
                    "--material.a.k=50", "--time.end=50", *start)
    core = math.pi * 0.31**2
    assert summary["u"]["mean"] - 300 == pytest.approx(100 * 50 * core / (AREA + 49 * core), 1e-3)


@pytest.mark.parametrize("strategy", [*STRATEGIES, "voxel"])
@pytest.mark.parametrize("step", ["", "3"])
def test_a_long_run_ends_at_the_steady_solution(strategy, step):
    problem = [*DISC, f"--boundary.strategy={strategy}", "--equation.f=1 + x", "--equation.k=2 + y",
               "--boundary.type=robin", "--boundary.a=3", "--output.probes=0.2 0.1"]
    steady, late = solve(*problem), solve(*problem, "--time.end=300", f"--time.step={step}")
    for key in ("u", "flux"):
        assert late[key] == pytest.approx(steady[key], rel=1e-7)
    assert late["probes"][0]["u"] == pytest.approx(steady["probes"][0]["u"], rel=1e-7)
    assert late["steps"] < 200 and late["setups"] < 12 and "estimate" not in late


@pytest.mark.parametrize("f, total", [
    ("(t > 31.4 && t < 31.4001)*1e4", 1), ("(abs(t - 50) < 1e-6)*5e5", 1), ("1e9*(t < 1e-9)", 1),
    ("exp(-((t - 77.7)/1e-3)^2)*1e3", math.sqrt(math.pi)), ("max(0, 1 - 1e3*abs(t - 3))*1e3", 1),
    ("fmod(t, 25) < 0.01", 0.04), ("100/cosh(100*(t - 98))^2", 2), ("1/sqrt(t)", 20),
    ("(tanh(1e3*(t - 9)) - tanh(1e3*(t - 9.01)))*50", 1), ("sin(t)^2", 50 - math.sin(200) / 4),
    ("100*(abs(t - 40 - x/100) < 0.005)", 1),
    ("100*exp(-(100*(t - 40) - x)^2)", math.sqrt(math.pi))])
def test_no_pulse_is_stepped_over(f, total):
    summary = solve(*DISC, "--grid.n=12", "--boundary.strategy=cut-cell", f"--equation.f={f}",
                    "--time.end=100")
    assert summary["u"]["mean"] == pytest.approx(total, rel=2e-3 if "(abs(t - 40" in f else 5e-4)


def test_a_fixed_step_lands_on_switches_and_outputs_and_warns_of_what_it_misses():
    problem = [*DISC, "--boundary.strategy=cut-cell", "--time.end=10", "--time.step=1"]
    summary = solve(*problem, "--equation.f=(t > 3.3 && t < 3.31)*100", "--output.times=3.305 7.77")
    assert course(summary, "t").tolist() == [3.305, 7.77] and summary["t"] == 10
    assert course(summary, "u", "mean") == pytest.approx([0.5, 1], rel=1e-8)
    assert solve(*problem, "--equation.f=1")["steps"] == 10
    for f, words in (("exp(-((t - 3.3)/1e-2)^2)", "within one step"), ("sin(2*t)", "an error of")):
        assert words in solve(*problem, f"--equation.f={f}")["warnings"][0]


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6])
def test_the_tolerance_is_about_the_error(tolerance):
    problem = [*BAR, "--grid.n=20 2", "--face.xmin.g=300 + (t > 0.1) + sin(20*t)", "--time.end=0.5",
               "--time.initial=300", "--output.probes=0.2 0.05", "--output.times=0.11 0.3 0.5",
               "--solver.plugin=umfpack"]
    values, converged = (course(solve(*problem, f"--time.tolerance={own}"), "probes", 0, "u")
                         for own in (tolerance, tolerance / 20))
    assert tolerance / 30 < np.abs(values - converged).max() < 4 * tolerance  # u changes by 2


def test_a_solution_that_is_singular_at_the_start():
    summary = solve(*BAR, "--equation.exact=erfc(x/(2*sqrt(t)))", "--equation.f=0",
                    "--time.end=0.03")
    assert summary["error"]["l2"] < 1e-3
    assert summary["flux"]["xmin"] == pytest.approx(0.1 / math.sqrt(math.pi * 0.03), rel=3e-3)
    assert summary["heat"]["stored"] == pytest.approx(0.2 * math.sqrt(0.03 / math.pi), rel=3e-3)


@pytest.mark.parametrize("strategy", [*STRATEGIES, "voxel"])
def test_a_periodic_wave_decays(strategy):
    summary = solve("--grid.box=0 1 0 1", "--grid.n=48", "--grid.periodic=x y", "--geometry.phi=-1",
                    "--equation.exact=sin(2*pi*(x + y) + 1)*exp(-8*pi^2*t)", "--time.end=0.01",
                    f"--boundary.strategy={strategy}")
    assert summary["error"]["l2"] < 1.5e-3


@pytest.mark.parametrize("solver", ["umfpack", "eigen-lu", "eigen-bicgstab", "petsc"])
def test_every_solver_takes_the_same_steps(solver):
    problem = [*DISC, "--boundary.g=t*nx", "--equation.f=1", "--time.end=1", "--time.step=0.1"]
    summary = solve(*problem, f"--solver.plugin={solver}")
    assert summary["u"] == pytest.approx(solve(*problem)["u"], abs=1e-7)
    assert summary["setups"] == 2


def test_a_scan_keeps_its_closed_pores_at_their_start():
    problem = [EXAMPLES / "grain-pack.ini", "--output.file=", "--time.initial=0.25",
               "--time.end=50",
               "--time.step=5"]
    np.save("scan.npy", (np.random.default_rng(1).random((16, 16, 16)) < 0.5).astype(np.uint8))
    problem += ["--geometry.file=scan.npy", "--geometry.range=1 1", "--output.centring=cells"]
    summary = solve(*problem, "--output.file=u.npy")
    solve(*problem, "--output.file=direct.npy", "--solver.plugin=umfpack")
    assert np.allclose(np.load("u.npy"), np.load("direct.npy"), atol=1e-7, equal_nan=True)
    assert np.isclose(np.load("u.npy"), 0.25, atol=1e-8, rtol=0).sum() > 10
    assert summary["strategy"] == "voxel" and "floating_pieces" not in summary


def test_a_source_that_is_off_at_the_end_still_chooses_the_strategy():
    summary = solve(*DISC, "--equation.f=(t < 1)*(x > 0.6)", "--time.end=2")
    assert summary["strategy"] == "cut-cell" and summary["warnings"] == []


@pytest.mark.parametrize("options, words", [
    (["--face.xmin.g=1", "--output.times=1e-5 1"], "at t = 1e-05, heat has spread"),
    (["--face.xmin.type=neumann", "--face.xmin.g=cos(20*t)", "--equation.k=1e-4"], "has spread"),
    (["--face.xmin.type=neumann", "--face.xmin.g=1", "--material.a.phi=x - 0.1",
      "--material.a.k=1e-5"], "has spread"),
    (["--face.xmin.g=cos(40*pi*t)", "--time.step=0.05"], "within one step"),
    (["--equation.f=abs(x + 50.3 - 100*t) < 0.1", "--time.step=0.05"], "within one step"),
    (["--equation.c=-20", "--time.initial=1", "--time.step=0.005"], "an error of"),
    (["--material.a.phi=abs(x - 0.505) - 0.002", "--material.a.resistance=1",
      "--material.a.initial=100"], "a store of heat")])
def test_what_is_not_resolved_is_warned_of(options, words):
    assert any(words in warning for warning in solve(*BAR, "--time.end=1", *options)["warnings"])


@pytest.mark.parametrize("options", [
    ["--time.initial=1", "--time.end=50"], ["--equation.f=(x < 0.51)*exp(-t)", "--time.end=1000"],
    ["--equation.k=1e-9", "--face.xmin.type=neumann", "--equation.f=1 + x", "--time.end=1"]])
def test_what_is_resolved_is_not(options):
    assert solve(*BAR, *options)["warnings"] == []


def test_a_probe_in_a_thin_layer_stays_within_the_data():
    summary = solve(*BAR, "--material.a.phi=abs(x - 0.505) - 0.002", "--material.a.resistance=1",
                    "--material.a.initial=100", "--material.a.capacity=100", "--time.end=1",
                    "--output.times=0 0.01", "--output.probes=0.505 0.05")
    assert course(summary, "probes", 0, "u").max() <= 100


def test_formulas_that_jump_together_keep_their_heat():
    summary = solve(*BAR, "--face.xmin.type=neumann", "--equation.capacity=if(x < 0.503, 1000, 1)",
                    "--time.initial=if(x < 0.503, 300, 400)", "--time.end=1e4")
    assert summary["u"]["mean"] - 300 == pytest.approx(49.7 / 503.497, rel=1e-3)


def test_growth_keeps_the_tolerance():
    summary = solve(*DISC, "--equation.c=-1", "--time.initial=1", "--time.end=20")
    assert summary["u"]["mean"] == pytest.approx(math.exp(20), rel=1e-3)


def test_a_small_change_on_a_large_offset():
    def flux(offset):
        return solve(*BAR, f"--time.initial={offset}", f"--face.xmin.g={offset} + 1e-3",
                     "--time.end=1")["flux"]["xmin"]
    assert flux(300) == pytest.approx(flux(0), rel=5e-4)


def test_the_estimate_and_an_accuracy_serve_the_end():
    summary = solve(*DISC, "--boundary.type=dirichlet", "--time.initial=1", "--time.end=0.1",
                    "--grid.accuracy=1e-3", "--output.times=0.05 0.1", "--output.history=h.csv")
    zeros = np.array([2.404825557695773, 5.520078110286311, 8.653727912911013])
    mean = (4 / zeros**2 * np.exp(-zeros**2 * 0.1 / 0.64)).sum()
    assert summary["u"]["mean"] == pytest.approx(mean, rel=2e-3) and summary["cells"][0] > 32
    assert len(open("h.csv").readlines()) == 3


def test_a_parameter_called_t_means_what_it_did():
    problem = [*DISC, "--boundary.type=dirichlet", "--boundary.g=t"]
    assert solve(*problem, "--parameters.t=3")["u"]["mean"] == pytest.approx(3)
    assert solve(*problem, "--parameters.T=3")["u"]["mean"] == pytest.approx(3)
    summary = solve(*problem, "--parameters.t=3", "--equation.k=t", "--time.end=9")
    assert summary["u"]["mean"] == pytest.approx(3) and "not the time" in summary["warnings"][0]
    summary = solve(*problem, "--parameters.T=3", "--boundary.g=T*t", "--time.end=2")
    assert summary["u"]["max"] == pytest.approx(6)


@pytest.mark.parametrize("options, words", [
    (["--equation.k=1 + t"], "equation.k"), (["--equation.c=t"], "varies in time"),
    (["--geometry.phi=hypot(x, y) - t"], "geometry.phi"), (["--time.initial=t"], "time.initial"),
    (["--parameters.r=1 + t", "--equation.capacity=r"], "'r' varies in time"),
    (["--boundary.type=robin", "--boundary.a=t"], "boundary.a"),
    (["--material.a.phi=x - t"], "material.a.phi"), (["--boundary.p.where=x > t"], "p.where"),
    (["--equation.capacity=0"], "equation.capacity is 0"), (["--equation.capacity=x"], "positive"),
    (["--material.a.phi=x", "--material.a.capacity=-1"], "material.a.capacity is -1"),
    (["--time.end=0"], "time.end: it must be positive"), (["--time.step=-1"], "time.step: it must"),
    (["--time.end=", "--time.step=1"], "time.end is missing"),
    (["--time.step=1e-30"], "longer step"),
    (["--output.times=0.5 2"], "outside the run"), (["--output.times=0:1"], "first:last:count"),
    (["--time.end=", "--output.times=1"], "give time.end"),
    (["--time.end=", "--equation.f=t"], "give time.end"),
    (["--time.end=", "--output.file=u.pvd"], "the problem is steady"),
    (["--output.history=h.vti"], "output.history"), (["--equation.f=sin(1e12*t)"], "too fast"),
    (["--equation.f=sqrt(t - 0.5)"], "not finite"), (["--boundary.type=floating"], "floating"),
    (["--source.a.at=0 0", "--source.a.total=t*x"], "not on x, y or z"),
    (["--boundary.strategy=least-squares"], "modes that grow")])
def test_faults_are_refused(options, words):
    assert words in failure(2, "solve", *DISC, "--time.end=1", *options)
