import os
import pty
import resource
import shutil
import signal
import subprocess
import xml.etree.ElementTree as xml
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse.linalg
from PIL import Image
from program import (BALL, BEAN, BUILD, EXAMPLES, PHIFD, failure, read_vtk, result, run, solve,
                     unsanitized)

K = np.pi / 0.8


@pytest.mark.parametrize("problem", [BEAN, BALL])
def test_every_format_holds_the_same_solution(problem):
    summary = solve(*problem, "--grid.box=-1 1 -1 1.2" + " -1 1" * (problem is BALL),
                    "--output.file=u.vti, u.csv, u.npy, u.png, u.svg", "--output.matrix=A.mtx",
                    "--output.condition=true")
    matrix = scipy.io.mmread("A.mtx").tocsc()
    u = scipy.sparse.linalg.spsolve(matrix, scipy.io.mmread("A_rhs.mtx").ravel())
    assert len(u) == summary["unknowns"]
    assert summary["condition"] == pytest.approx(np.linalg.cond(matrix.toarray()), rel=5e-5)

    table = np.genfromtxt("u.csv", delimiter=",", names=True)
    assert np.allclose(table["u"], u, atol=1e-8)
    exact = np.sin(K * table["x"]) * np.cos(K * table["y"])
    exact *= np.cos(K * table["z"]) if problem is BALL else 1
    assert summary["error"]["l2"] == pytest.approx(
        np.linalg.norm(u - exact) / np.linalg.norm(exact), rel=1e-5)

    dense = np.load("u.npy")
    assert list(dense.shape[::-1]) == [cells + 1 for cells in summary["cells"]]
    assert np.array_equal(dense[np.isfinite(dense)], table["u"])

    arrays, image = read_vtk("u.vti")
    assert np.array_equal(arrays["u"], dense.ravel(), equal_nan=True)
    assert np.array_equal(arrays["mask"] == 1, arrays["phi"] < 0)
    assert image.GetBounds()[:4] == pytest.approx((-1, 1, -1, 1.2))

    assert len(Image.open("u.png").getcolors(1 << 24)) > 100
    assert xml.parse("u.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize("strategy, order", [
    ("normalized-alpha0", 1.8), ("cut-cell", 1.5), ("least-squares", 3.5)])
def test_the_gradient_in_the_vti_converges(strategy, order):
    errors = []
    for n in (40, 160):
        solve(*BEAN, f"--grid.n={n}", f"--boundary.strategy={strategy}", "--output.file=u.vti")
        arrays, _ = read_vtk("u.vti")
        x, y = np.meshgrid(np.linspace(-1, 1, n + 1), np.linspace(-1, 1, n + 1))
        exact = K * np.cos(K * x) * np.cos(K * y)
        error = (arrays["gradient"][:, 0] - exact.ravel())[arrays["mask"] == 1]
        errors.append(np.sqrt(np.mean(error**2)))
    assert np.log2(errors[0] / errors[1]) / 2 > order


def test_check_reports_and_draws_without_solving():
    summary = result("check", EXAMPLES / "article-nodes.ini", "--output.file=nodes.svg")
    assert summary["isolated_nodes"] == 2 and "iterations" not in summary
    assert "isolated" in Path("nodes.svg").read_text()


def earlier_output():
    solve(*BEAN, "--output.file=u.vti, u.csv")
    return {path: path.read_bytes() for path in Path().iterdir()}


def test_a_failed_solve_or_a_full_disk_leaves_earlier_output_alone():
    before = earlier_output()
    larger = ["solve", *BEAN, "--grid.n=200", "--output.file=u.csv, u.vti"]
    failure(3, *larger, "--solver.max_iterations=1", "--output.matrix=A.mtx")

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))  # room for the .csv only
    assert "cannot write 'u.vti'" in failure(1, *larger, preexec_fn=small_disk)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
    with open("/dev/full", "w") as full:
        assert subprocess.run([PHIFD, "solve", *BEAN], stdout=full).returncode == 1


def test_progress_shows_on_a_terminal_and_ctrl_c_leaves_earlier_output_alone():
    before = earlier_output()
    reader, terminal = pty.openpty()
    process = subprocess.Popen(
        [PHIFD, "solve", *BEAN, "--grid.n=3000", "--output.file=u.vti, u.csv"], stderr=terminal)
    os.close(terminal)
    shown = b""
    while b"writing" not in shown:
        shown += os.read(reader, 4096)
    process.send_signal(signal.SIGINT)
    assert process.wait() == -signal.SIGINT
    assert b"iteration 3" in shown
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@unsanitized
def test_without_nameless_files_the_copy_is_synced_before_it_is_renamed():
    before = earlier_output()
    done = run("solve", *BEAN, "--output.file=u.vti, u.csv",
               env={"LD_PRELOAD": str(BUILD / "tests/libnetwork_files.so")})
    events = done.stderr.splitlines()
    renamed = [event for event in events if event.startswith("renamed")]
    assert done.returncode == 0 and len(renamed) == 2
    for event in renamed:
        assert event.replace("renamed", "synced") in events[:events.index(event)]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_link_is_followed_to_a_file_that_does_not_exist_yet():
    Path("store").mkdir()
    os.symlink("store/next.npy", "u.npy")
    os.symlink("../store/last.npy", "store/next.npy")
    solve(*BEAN, "--output.file=u.npy")
    assert Path("u.npy").is_symlink() and Path("store/next.npy").is_symlink()
    assert np.load("store/last.npy").shape == (41, 41)
    os.symlink("nowhere/u.npy", "lost.npy")
    assert "directory does not exist" in failure(2, "solve", *BEAN, "--output.file=lost.npy")
    os.symlink("loop.npy", "loop.npy")
    assert "symbolic links" in failure(2, "solve", *BEAN, "--output.file=loop.npy")


def test_a_replaced_file_keeps_its_group_and_its_permissions():
    others = {4321} if os.geteuid() == 0 else set(os.getgroups()) - {os.getegid()}
    if not others:
        pytest.skip("this user has only one group")
    file = Path("u.csv")
    file.touch()
    file.chmod(0o640)
    os.chown(file, -1, min(others))
    solve(*BEAN, "--output.file=u.csv")
    status = file.stat()
    assert (status.st_gid, status.st_mode & 0o777) == (min(others), 0o640) and status.st_size > 0


def test_gnuplot_has_nothing_to_warn_of():
    wrapper = Path("gnuplot")
    wrapper.write_text(f'#!/bin/sh\nexec {shutil.which("gnuplot")} "$@" 2>>"{Path.cwd()}/said"\n')
    wrapper.chmod(0o755)
    env = {"PATH": f"{Path.cwd()}:{os.environ['PATH']}"}
    solve(*BALL, "--output.file=u.png, u.gif", "--time.end=0.1", "--output.times=0 0.1", env=env)
    result("check", *BEAN, "--output.file=nodes.svg", env=env)
    result("compare", *BEAN, "--vary", "grid.n=20,40", "--output.file=all.png", env=env)
    assert "warning" not in Path("said").read_text()


def test_an_output_never_overwrites_an_input():
    np.save("phi.npy", np.linspace(-1, 1, 36).reshape(6, 6))
    os.symlink("phi.npy", "link.npy")
    Path("p.ini").write_text("[geometry]\nplugin = image\nfile = phi.npy\n")
    for output in ("--output.file=phi.npy", "--output.file=link.npy", "--output.matrix=./p.ini"):
        assert "is an input" in failure(2, "solve", "p.ini", output)


def test_paths_are_relative_to_the_problem_file():
    folder = Path("mes résultats")
    folder.mkdir()
    (folder / "p.ini").write_bytes(
        (EXAMPLES / "bean.ini").read_text().replace("bean.png, bean.vti", "été 1.svg")
        .replace("Δ", "Laplace ").encode("cp1252"))
    run("solve", folder / "p.ini")
    assert (folder / "été 1.svg").exists()


@unsanitized
def test_a_locale_with_decimal_commas_changes_nothing():
    subprocess.run(["localedef", "-i", "fr_FR", "-f", "UTF-8", "./fr_FR.UTF-8"], check=True)
    french = {"LOCPATH": str(Path.cwd()), "LC_ALL": "fr_FR.UTF-8",
              "LD_PRELOAD": str(BUILD / "tests/libadopt_locale.so")}

    def outputs(env):
        done = run("solve", *BEAN, "--output.file=u.csv, u.vti, u.svg", "--output.probes=0.1 0.2",
                   "--output.matrix=A.mtx", env=env)
        text = [line for line in done.stdout.splitlines() if not line.startswith("time")]
        files = [Path(name).read_bytes() for name in ("u.csv", "u.vti", "u.svg", "A.mtx")]
        return done.stderr, (text, files)
    told, abroad = outputs(french)
    assert "one half is 0,5" in told
    assert abroad == outputs({})[1]


def test_solve_gives_errors_unless_they_are_known_or_cannot_be():
    composite = [EXAMPLES / "composite.ini", "--output.file=", "--output.probes=0.4 0.1"]
    estimate = solve(*composite)["estimate"]
    assert estimate["cells"] == [128, 128] and len(estimate["probes"]) == 1
    assert set(estimate["flux"]) == {"xmin", "xmax", "ymin", "ymax", "boundary"}
    assert 0 < estimate["effective_conductivity"] < 1e-4 and 0 < estimate["l2"] < 1e-4
    lines = run("solve", *composite).stdout.splitlines()
    for label in ("u ", "flux", "probe", "transport"):
        assert " ± " in next(line for line in lines if line.startswith(label))

    assert "estimate" not in solve(*composite, "--output.estimate=false")
    assert "estimate" not in solve(*BEAN) and "estimate" in solve(*BEAN, "--output.estimate=true")
    assert "estimate" not in solve(EXAMPLES / "grain-pack.ini", "--output.file=")
    assert "out of reach" in failure(3, "solve", *composite, "--grid.accuracy=1e-12")


def test_the_files_are_those_of_the_grid_that_meets_the_accuracy():
    summary = solve(*BEAN, "--grid.accuracy=1e-3", "--output.file=u.npy", "--output.matrix=A.mtx")
    assert summary["cells"][0] > 40 and summary["error"]["l2"] < 1e-3
    assert np.load("u.npy").shape[0] == summary["cells"][0] + 1
    assert scipy.io.mmread("A.mtx").shape[0] == summary["unknowns"]
