import re
import resource
import shutil
from pathlib import Path

import pytest
from program import (BALL, BEAN, FAULTY, NO_LEAK_CHECK, PHIFD, failure, result, run, solve,
                     unsanitized)


@pytest.mark.parametrize("option, status, words", [
    ("--geometry.phi=1", 2, "phi < 0"),
    ("--geometry.phi=sqrt(x) - 0.5", 2, "phi is not finite at (-1, -1)"),
    ("--equation.f=1/x", 2, "equation.f is not finite at (0, "),
    ("--boundary.g=log(y)", 2, "boundary.g is not finite"),
    ("--equation.k=x", 2, "equation.k is -"),
    ("--solver.tolerence=1e-6", 2, "Did you mean 'solver.tolerance'"),
    ("--grid.phi=x", 2, "unknown key 'grid.phi'"),
    ("--geometry.phi=x^2 + + )", 2, "column 9"),
    ("--boundary.tau=nan", 2, "not a finite number"),
    ("--boundary.type=periodic", 2, "not one of neumann, robin, dirichlet"),
    ("--boundary.type=robin", 2, "boundary.a is missing"),
    ("--boundary.strategy=normalised", 2, "Did you mean 'normalized'"),
    ("--face.zmin.g=1", 2, "a 2D box has no"),
    ("--grid.box=1 -1 -1 1", 2, "reversed"),
    ("--grid.n=1000000", 2, "GB of memory"),
    ("--output.file=u.jpg", 2, "not supported"),
    ("--output.file=missing/u.vti", 2, "does not exist"),
    ("--output.probes=0.9 0.9", 2, "outside the domain"),
    ("--threads=0", 2, "too small"),
    ("--jsno", 2, "unknown option"),
    ("stray", 2, "unexpected argument"),
    ("--solver.max_iterations=2", 3, "did not converge"),
])
def test_bad_input(option, status, words):
    assert words in failure(status, "solve", *BEAN, option)


def test_bad_commands():
    assert "Did you mean 'solve'" in failure(2, "slove")
    assert "No such file" in failure(2, "solve", "nothing.ini")
    assert "not a text file" in failure(2, "solve", FAULTY / "lazy.so")
    assert "larger than the limit" in failure(2, "solve", "/dev/zero")
    assert "nothing to compare" in failure(2, "compare", *BEAN)
    assert "limit of 10000 runs" in failure(
        2, "compare", *BEAN, "--vary", "grid.n=2:900:900", "--vary", "parameters.R=0:1:900")


@pytest.mark.parametrize("key, value, status, words", [
    ("geometry.plugin", "./absent.so", 2, "No such file"),
    ("geometry.plugin", "./text.so", 2, "cannot be loaded as a shared library"),
    ("geometry.plugin", PHIFD.parent.parent / "lib/libphifd.so", 2, "not a phifd plugin"),
    ("geometry.plugin", FAULTY / "old_abi.so", 2, "ABI version 0, and this phifd has version 3; "
                                                  "rebuild"),
    ("geometry.plugin", FAULTY / "unresolved.so", 2, "undefined symbol"),
    ("geometry.plugin", "umfpack", 2, "wrong kind: a solver plugin"),
    ("geometry.plugin", FAULTY / "throws_at_once.so", 2, "'disc' threw an exception: no licence"),
    ("geometry.plugin", FAULTY / "throws_later.so", 2, "'throws-later' threw"),
    ("boundary.strategy", FAULTY / "dangling.so", 2, "was given no row"),
    ("solver.plugin", FAULTY / "lazy.so", 3, "did not converge"),
])
def test_faulty_plugins(key, value, status, words):
    Path("text.so").write_text("not a library")
    geometry = ["--geometry.phi="] if key == "geometry.plugin" else []
    assert words in failure(status, "solve", *BEAN, *geometry, f"--{key}={value}")


def test_a_strategy_names_one_that_can_do_what_it_cannot():
    assert "boundary.strategy = cut-cell does" in failure(
        2, "solve", *BEAN, f"--boundary.strategy={FAULTY}/dangling.so", "--boundary.type=dirichlet")


def test_broken_and_duplicate_plugins_stop_only_the_runs_that_need_them():
    assert solve(*BEAN, "--plugin-path", FAULTY)["unknowns"] == 425
    message = failure(2, "solve", *BEAN, "--geometry.plugin=bean",
                      env={"PHIFD_PLUGIN_PATH": str(FAULTY)})
    assert "duplicate plugin name 'bean'" in message and "duplicate.so" in message
    listing = result("plugins", "--plugin-path", FAULTY, env=NO_LEAK_CHECK)
    assert {"lazy", "multigrid", "mesh"} <= {plugin["name"] for plugin in listing["plugins"]}
    assert any("old_abi.so" in warning for warning in listing["warnings"])


def test_the_working_directory_is_never_searched():
    shutil.copy(FAULTY / "lazy.so", "lazy.so")
    needed = re.findall(r"(\S+) => ", run(PHIFD, program=("ldd",)).stdout)
    assert any(name.startswith("libphifd") for name in needed)
    for name in needed:
        Path(name).write_text("not a library")
    assert "no solver plugin 'lazy'" in failure(
        2, "solve", *BEAN, "--solver.plugin=lazy", env={"PHIFD_PLUGIN_PATH": ":"})


def test_keys_that_change_nothing_are_not_passed_over_in_silence():
    def warnings(*options):
        return " ".join(solve(*BEAN, *options)["warnings"])
    assert "boundary.order is ignored" in warnings("--boundary.order=4")
    assert "boundary.a: it is ignored" in warnings("--boundary.a=1")
    assert "no formula uses parameters.r" in warnings("--parameters.r=0.3")
    assert "[face.xmin] has no effect" in warnings("--face.xmin.type=dirichlet")


@unsanitized
@pytest.mark.parametrize("options", [
    [*BEAN, "--grid.n=8000"], [*BALL, "--grid.n=100", "--solver.plugin=eigen-lu"]])
def test_a_problem_too_large_for_the_limit_is_refused_with_its_need(options):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (600 << 20, 600 << 20))
    assert "needs about" in failure(2, "solve", *options, preexec_fn=limit)


def test_help_version_and_separate_values():
    assert "Usage" in run("--help").stdout
    assert run("--version").stdout.startswith("phifd 1.")
    assert "boundary.tau = 0.1" in run("plugins", "normalized-alpha0").stdout
    assert solve(*BEAN, "--grid.box", "-1 1 -1 1", "--grid.n", "20")["unknowns"] == 123
