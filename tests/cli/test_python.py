"""The Python module, as it lies in the build directory."""

import gc
import importlib
import inspect
import multiprocessing.pool
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import traceback
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import scipy.interpolate
import scipy.sparse.linalg
from program import BUILD, EXAMPLES, ROOT, read_vtk, result, solve

sys.path.insert(0, str(BUILD / "python"))
phifd = importlib.import_module("phifd")

BEAN = EXAMPLES / "bean.ini"
NO_FILES = {"output": {"file": None}}
DISC = {"grid": {"box": [-1, 1, -1, 1], "n": 40}, "geometry": {"phi": "x^2 + y^2 - 0.64"},
        "equation": {"f": 4}, "boundary": {"type": "dirichlet"}}
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(BUILD / "python"), "MPLBACKEND": "Agg"}


def disc(**changes):
    return {name: {**DISC.get(name, {}), **changes.get(name, {})} for name in {*DISC, *changes}}


def untimed(value):
    if isinstance(value, dict):
        return {key: untimed(own) for key, own in value.items() if key != "seconds"}
    return [untimed(own) for own in value] if isinstance(value, list) else value


def python(*arguments):
    return subprocess.run([sys.executable, "-B", *arguments], env=ENVIRONMENT, check=True,
                          stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize("name", ["bean", "cooled-plate", "bushing", "heat-sink", "grain-pack"])
def test_it_gives_the_programs_numbers(name):
    file = EXAMPLES / f"{name}.ini"
    expected = solve(file, "--output.file=u.npy, u.vti", "--threads=1")
    phifd.set_threads(1)
    s = phifd.solve(file, **NO_FILES)
    phifd.set_threads(2)
    assert untimed(s.summary) == untimed(expected)
    assert np.array_equal(s.u, np.load("u.npy"), equal_nan=True)
    arrays = read_vtk("u.vti")[0]
    assert np.array_equal(s.phi.ravel(), arrays["phi"])
    d = s.summary["dimension"]
    assert np.array_equal(s.gradient.reshape(-1, d), arrays["gradient"][:, :d], equal_nan=True)


def test_the_other_commands_give_the_programs_json():
    assert phifd.plugins() == result("plugins")["plugins"]
    assert untimed(phifd.check(BEAN, **NO_FILES).summary) == untimed(
        result("check", BEAN, "--output.file="))
    study = phifd.compare(BEAN, vary={"grid.n": np.array([80, 90])}, **NO_FILES)
    expected = result("compare", BEAN, "--output.file=", "--vary", "grid.n=80,90")
    assert untimed(dict(study)) == untimed(expected) and "fitted order" in str(study)


def test_a_result():
    s = phifd.solve(**disc(grid={"box": [(-1, 1), (-0.9, 0.9)], "n": 80},
                           output={"probes": [(0.1, 0.2), (0, 0.8)]}))
    x, y = np.meshgrid(s.x, s.y)
    assert s.u.shape == (73, 81) and np.allclose(s.phi, x**2 + y**2 - 0.64)
    assert np.nanmax(np.abs(s.u + s.phi)) < 2e-3
    assert np.abs(s.gradient + 2 * np.stack([x, y], -1))[s.phi < 0].max() < 0.05
    assert s(0.1, 0.2) == s.summary["probes"][0]["u"] == s([[0.1, 0.2]])[0]
    assert np.isnan(s([0.9, 5, np.nan], 0)).all() and s(x, y).shape == x.shape
    assert s.gradient_at(0.1, 0.2) == pytest.approx([-0.2, -0.4], abs=1e-3)
    u = scipy.sparse.linalg.spsolve(s.matrix().tocsc(), s.right_hand_side())
    assert np.allclose(u, s.vector, atol=1e-8)
    assert np.allclose(u, 0.64 - (s.points()**2).sum(axis=1), atol=2e-3)
    assert "<img" in s._repr_html_() and "unknowns" in repr(s)

    u, kept, copy = s.u, s.u.copy(), pickle.loads(pickle.dumps(s))
    del s
    gc.collect()
    phifd.solve(**DISC)
    assert np.array_equal(u, kept, equal_nan=True) and np.array_equal(copy.u, kept, equal_nan=True)


@pytest.mark.parametrize("strategy", ["normalized-alpha0", "cut-cell", "least-squares"])
def test_functions_do_what_formulas_do_in_few_calls(strategy):
    sizes = []

    def counted(function):
        def call(x, y):
            sizes.append(len(x))
            return function(x, y)
        return call

    common = {"grid": {"box": [-1, 1, -1, 1], "n": 400}, "output": {"estimate": False}}
    condition = {"strategy": strategy, "type": "robin"}
    formulas = phifd.solve(
        geometry={"phi": "x^2 + y^2 - 0.64"}, equation={"k": "2 + x", "c": "y^2", "f": "cos(x)"},
        boundary={**condition, "a": "1 + y^2", "g": "nx*y"}, **common)
    functions = phifd.solve(
        geometry={"phi": counted(lambda x, y: x**2 + y**2 - 0.64)},
        equation={"k": counted(lambda x, y: 2 + x), "c": lambda y: y**2,
                  "f": counted(lambda x, y: np.cos(x))},
        boundary={**condition, "a": lambda p, q: 1 + q**2, "g": lambda *, y, nx: nx * y}, **common)
    assert np.allclose(functions.u, formulas.u, atol=1e-7, equal_nan=True)
    assert np.mean(sizes) > 200


def test_functions_serve_materials_patches_and_time():
    frames = []
    s = phifd.solve(**disc(
        equation={"f": lambda t: 2 * t},
        boundary={"type": "neumann", "top": {"where": lambda y: y > 0}},
        material={"a": {"phi": lambda x: x - 0.1, "k": 5}}, time={"end": 1, "step": 0.01},
        source={"s": {"where": lambda x, y: x < 9, "total": lambda t: 0 * t}},
        output={"times": [0.5, 1]}, grid={"n": 12}), on_frame=frames.append)
    assert [frame(0, 0) for frame in frames] == pytest.approx([0.25, 1], rel=1e-3)
    assert set(s.summary["flux"]) == {"boundary", "top"}


def test_optional_variables_are_given_where_there_are_any():
    def source(x, y, z=0, t=0):
        return 2 * t + z**2 + 0 * x

    insulated = {"equation": {"f": source}, "boundary": {"type": "neumann"}}
    s = phifd.solve(**disc(**insulated, time={"end": 1, "step": 0.01}))
    assert s.summary["u"]["mean"] == pytest.approx(1, rel=1e-3)
    assert phifd.solve(**disc(equation={"f": source})).summary["u"]["max"] == 0


def test_a_result_outlives_its_closures_variable():
    results = [phifd.solve(**disc(geometry={"phi": lambda x, y: np.hypot(x, y) - radius}))
               for radius in (0.8, 0.5, 0.6)]
    assert results[0](0.7, 0) == pytest.approx(0.15, abs=5e-3) and np.isnan(results[1](0.55, 0))


def test_the_interpreter_may_exit_while_a_thread_solves():
    python("-c", f"""import phifd, threading, time
def solve_for_ever():
    while True:
        phifd.solve(**{{**{DISC}, "equation": {{"f": lambda x: x}}}})
threading.Thread(target=solve_for_ever, daemon=True).start()
time.sleep(0.3)""")


def test_an_exact_function_measures_and_derives_only_what_it_can():
    exact = {"exact": lambda x, y: 1 - x**2 - y**2}
    assert phifd.solve(**disc(equation=exact)).summary["error"]["l2"] < 3e-3
    with pytest.raises(phifd.InputError, match="Give f and g"):
        phifd.solve(**disc(equation={**exact, "f": None}))


@pytest.mark.parametrize("layout", [
    lambda a: a, np.asfortranarray, lambda a: a.astype(">i2"), lambda a: a.astype(bool),
    lambda a: np.repeat(a, 2, axis=2)[..., ::2], lambda a: a[::-1].copy()[::-1]])
def test_an_array_is_a_scan(layout):
    scan = (np.random.default_rng(3).random((14, 12, 10)) < 0.4).astype(np.uint8)
    np.save("scan.npy", scan)
    expected = result("transport", "scan.npy", "--geometry.label=0")
    assert untimed(phifd.transport(layout(scan), geometry={"label": 0})) == untimed(expected)


@pytest.mark.parametrize("order", "CF")
def test_an_array_is_not_copied(order):
    scan = np.ones((600, 500), order=order)
    scan[0, 0] = 0
    tracemalloc.start()
    phifd.Simulation(scan, geometry={"label": 1})
    assert tracemalloc.get_traced_memory()[1] < scan.nbytes / 10
    tracemalloc.stop()


def test_an_array_is_phi_on_the_nodes():
    y, x = np.meshgrid(np.linspace(-1, 1, 81), np.linspace(-1, 1.5, 101), indexing="ij")
    phi = np.hypot(x - 0.3, y) - 0.8
    s = phifd.solve(**disc(grid={"box": [-1, 1.5, -1, 1], "n": None}, geometry={"phi": phi}))
    assert np.allclose(s.phi, phi, atol=1e-6) and s(0.3, 0) == pytest.approx(0.64, rel=2e-3)


class Ellipse:
    box = [-1, 1, -1, 1]

    def __init__(self, stretch=1.0):
        self.stretch = stretch

    def evaluate(self, x, y):
        return x**2 + self.stretch * y**2 - 0.64

    def gradient(self, x, y):
        return 2 * x, 2 * self.stretch * y


class ShortleyWeller:
    conditions = ["dirichlet"]

    def assemble(self, slab):
        cut = slab.crossings()
        nodes, which = np.unique(cut.node, axis=0, return_inverse=True)
        reach = np.ones((len(nodes), 2, 2))
        value = np.zeros_like(reach)
        place = which, cut.axis, (cut.step.sum(axis=1) + 1) // 2
        reach[place], value[place] = cut.fraction, slab.condition(cut.at).g
        weight = 2 / (reach * reach.sum(axis=2, keepdims=True) * slab.spacing[:, None]**2)
        beside = nodes[:, None, None] + np.eye(2, dtype=int)[:, None] * [[-1], [1]]
        slab.add(nodes, nodes, weight.sum(axis=(1, 2)))
        slab.add(nodes[:, None, None], beside, -weight * slab.inside(beside))
        slab.add_rhs(nodes, slab.f(slab.position(nodes)) + (weight * value).sum(axis=(1, 2)), 1)


class Factorised:
    def set_up(self, matrix):
        self.factors = scipy.sparse.linalg.splu(matrix.tocsc())

    def solve(self, b):
        return self.factors.solve(b)


# SciPy has renamed it.
RELATIVE = "rtol" if "rtol" in inspect.signature(scipy.sparse.linalg.lgmres).parameters else "tol"


def iterated(matrix, b, tolerance):
    return scipy.sparse.linalg.lgmres(matrix, b, atol=0, **{RELATIVE: tolerance})


def test_all_three_kinds_of_plugin_beside_the_compiled_ones():
    study = phifd.compare(
        geometry={"plugin": Ellipse, "stretch": 2}, equation={"exact": "x^2 - 3*x*y"},
        boundary={"type": "dirichlet"}, grid={"n": 50},
        vary={"solver.plugin": [Factorised, Factorised(), iterated, "multigrid"],
              "boundary.strategy": [ShortleyWeller, "cut-cell"]})
    errors = np.array([run["error"]["linf"] for run in study["runs"]]).reshape(2, 4)
    assert errors[0].max() < 1e-7 and np.ptp(errors[1]) < 1e-7 < errors[1, 0]
    assert [run["solver"]
            for run in study["runs"][:3]] == ["Factorised", "Factorised-2", "iterated"]
    assert study["runs"][0]["volume"] == pytest.approx(np.pi * 0.64 / 2**0.5, rel=3e-3)
    with pytest.raises(phifd.InputError, match="does not support neumann"):
        phifd.solve(**disc(boundary={"type": "neumann", "strategy": ShortleyWeller}))


def test_simulations_share_a_solver_and_take_other_data():
    shared = {"plugin": Factorised()}
    small, large = (phifd.Simulation(**disc(grid={"n": n}, solver=shared, parameters={"A": 3}))
                    for n in (30, 50))
    for simulation in (small, large, small):
        assert simulation.solve(f=0, g="A*x")(0.5, 0) == pytest.approx(1.5, rel=1e-2)
    plain = phifd.Simulation(**DISC)
    first = plain.solve(f=lambda x, y: 4 + 0 * x)
    assert 2 * plain.solve(guess=first).summary["iterations"] < first.summary["iterations"]


def fails(*_arguments):
    raise ZeroDivisionError("mine")


@pytest.mark.parametrize("changes", [
    {"geometry": {"phi": lambda x, y: fails()}}, {"equation": {"f": lambda x, y: fails()}},
    {"solver": {"plugin": lambda a, b: fails()}},
    {"boundary": {"type": "neumann", "strategy": lambda slab: slab.f([[0, 0]])},
     "equation": {"f": lambda x: fails() if len(x) == 1 else x}}])
@pytest.mark.parametrize("command", [
    phifd.solve, lambda **sections: phifd.compare(vary={"grid.n": [40]}, **sections)])
def test_a_callbacks_exception_arrives_as_it_was(changes, command):
    with pytest.raises(ZeroDivisionError, match="mine") as caught:
        command(**disc(**changes))
    assert traceback.extract_tb(caught.tb)[-1].name == "fails"


@pytest.mark.parametrize("changes, words", [
    ({"grid": {"nn": 3}}, "unknown key 'grid.nn'"), ({"grid": {"n": lambda x: x}}, "be a function"),
    ({"equation": {"f": lambda x, y: x[:3]}}, "a real number for each"),
    ({"equation": {"f": lambda x, y: None}}, "not None"),
    ({"equation": {"f": lambda x, y: 1j * x}}, "complex"),
    ({"equation": {"f": lambda x, y: np.nan * x}}, "not finite"),
    ({"equation": {"f": lambda p: p[0]}}, "one array for each coordinate"),
    ({"equation": {"f": lambda r, z: z}}, "names some of"),
    ({"equation": {"f": lambda x, y, a: a}}, "the box is 2D"),
    ({"equation": {"k": lambda x, y: 1 + np.max([abs(x), abs(y)])}},
     "one number for a whole batch"),
    ({"boundary": {"g": scipy.interpolate.CubicSpline([0, 1], [0, 1])}}, "lambda t"),
    ({"equation": {"k": [3, -2]}}, "equation.k"),
    ({"equation": {"f": lambda nx: nx}}, "the normal"),
    ({"equation": {"k": lambda t: t}}, "takes t"),
    ({"equation": {"f": lambda t: t}}, "time.end"),
    ({"equation": {"k": np.ones((3, 3))}}, "equation.k"),
    ({"geometry": {"file": np.ones((4, 4), complex)}}, "dtype"),
    ({"geometry": {"phi": np.ones((4, 4, 4))}}, "6 numbers")])
def test_bad_input_is_a_value_error(changes, words):
    with pytest.raises(ValueError, match=words) as caught:
        phifd.solve(**disc(**changes))
    assert isinstance(caught.value, phifd.InputError) and "command line" not in str(caught.value)


def test_failures_and_warnings():
    with pytest.raises(phifd.NumericalError):
        phifd.solve(**disc(solver={"plugin": lambda a, b: 0 * b}))
    with pytest.warns(phifd.PhifdWarning, match="reaches the box") as caught:
        phifd.solve(**disc(grid={"box": [0, 1, -1, 1]}))
    assert caught[0].filename == __file__


def test_another_thread_runs_meanwhile_and_can_interrupt():
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        phifd.solve(**disc(time={"end": 1, "step": 1e-7}))
    assert phifd.solve(**DISC)(0, 0) == pytest.approx(0.64, rel=1e-2)


def centre(n):
    np.linalg.solve(np.eye(300), np.ones(300))
    return phifd.solve(**disc(grid={"n": n}, geometry={"phi": lambda x, y: x**2 + y**2 - 0.64},
                              solver={"plugin": "umfpack" if n < 200 else "multigrid"}))


def test_threads_and_forked_processes():
    sizes = [400, 100, 400, 100]
    expected = [np.nanmax(centre(n).u) for n in sizes]
    for pool in (multiprocessing.get_context("fork").Pool, multiprocessing.pool.ThreadPool):
        with pool(2) as workers:
            results = workers.map_async(centre, sizes).get(120)
        assert [np.nanmax(s.u) for s in results] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_code(page):
    Path("docs").mkdir()
    os.symlink(EXAMPLES, "docs/examples")
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert blocks and python("-W", "error::UserWarning", "-c", "\n".join(blocks))


def test_the_examples():
    table, new_row = (EXAMPLES / "python" / name for name in ("convergence.py", "new_row.py"))
    assert len(table.read_text().splitlines()) <= 10 and len(new_row.read_text().splitlines()) <= 30
    assert re.search(r"3.932e-02.*9.680e-03.*2.580e-03.*6.119e-04.*1.596e-04", python(table), re.S)
    orders = [float(order) for order in re.findall(r"fitted order +(\S+)", python(new_row))]
    assert 0.7 < orders[0] < 1.7 < min(orders[1:])
    assert Path("error.png").read_bytes() != Path("condition.png").read_bytes()


def test_the_wheel_works_by_itself():
    Path("setup.cfg").write_text(f"[build]\nbuild_base={Path.cwd()}/build\n"
                                 f"[egg_info]\negg_base={Path.cwd()}\n")
    clean = {key: value for key, value in os.environ.items()
             if not key.startswith(("PHIFD", "PIP"))}
    pip = ["-m", "pip", "--isolated", "--disable-pip-version-check", "--quiet"]
    subprocess.run([sys.executable, *pip, "wheel", "--no-build-isolation", "--no-deps",
                    "--no-index",
                    ROOT / "apps/python"], check=True,
                   env={**clean, "PHIFD_BUILD": BUILD,
                        "DIST_EXTRA_CONFIG": Path.cwd() / "setup.cfg"})
    python("-m", "venv", "--system-site-packages", "--without-pip", "env")
    subprocess.run(["env/bin/python", *pip, "install", "--no-index", *Path().glob("*.whl")],
                   check=True, env=clean)
    script = (f"import phifd; print(phifd.solve(**{DISC})(0, 0), len(phifd.plugins()));"
              "print(open('/proc/self/maps').read())")
    printed = subprocess.check_output(["env/bin/python", "-c", script], env=clean, text=True)
    value, count = printed.split()[:2]
    assert float(value) == pytest.approx(0.64, rel=1e-2) and int(count) == len(phifd.plugins())
    assert str(BUILD) not in printed and str(ROOT) not in printed
    for library in Path("env").rglob("*.so*"):
        assert str(BUILD) not in subprocess.check_output(["readelf", "-d", library], text=True)
    assert solve(BEAN, "--output.file=", program=("env/bin/phifd",))["error"]["l2"] < 1e-3
