"""Plugins, programs and scripts that were written against a release still build and work."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from program import BUILD, PHIFD, run, unsanitized
from releases import FROZEN, RECORDS, assert_as_recorded, released, result_of

pytestmark = unsanitized


def build(source, *flags):
    place = Path(source.name + "-build").resolve()
    subprocess.run(["cmake", "-S", source, "-B", place, f"-DCMAKE_PREFIX_PATH={BUILD}",
                    "-DCMAKE_BUILD_TYPE=Unoptimised", *flags], check=True)
    subprocess.run(["cmake", "--build", place], check=True)
    return place


def numbers_after(words, text):
    return [float(number) for number in re.findall(words + r" +([-+.e\d]*\d)", text, re.M)]


@pytest.mark.parametrize("version", FROZEN)
def test_users_plugins(version):
    paths = [f"--plugin-path={build(FROZEN[version] / 'plugins' / kind)}"
             for kind in ("level-set", "strategy", "solver")]
    summary = result_of(PHIFD, FROZEN[version], "solve bean.ini", *paths, "--geometry.phi=",
                        "--grid.n=60", "--geometry.plugin=superellipse",
                        "--boundary.strategy=staircase", "--solver.plugin=bicgstab")["json"]
    assert summary["unknowns"] == 1597
    assert summary["error"]["l2"] == pytest.approx(0.028992175, rel=1e-5)


@pytest.mark.parametrize("version", FROZEN)
def test_the_library_programs(version):
    programs = build(FROZEN[version] / "library")
    printed = run(program=(programs / "disc",)).stdout
    assert numbers_after("L2", printed) == pytest.approx([4.536e-5], rel=1e-3)
    assert Path("disc.vti").exists()
    if version != "1.0":
        means = numbers_after("mean", run(program=(programs / "sweep",)).stdout)
        assert means == pytest.approx([20.002461, 20.0024219, 20.0023047], abs=2e-6)


def python(*arguments):
    environment = {**os.environ, "PYTHONPATH": str(BUILD / "python"), "MPLBACKEND": "Agg"}
    return subprocess.run([sys.executable, "-B", *arguments], env=environment, check=True,
                          stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize("script, n, errors", [
    ("convergence.py", 320, [1.596e-4]), ("new_row.py", 240, [1.447e-3, 1.885e-4, 1.270e-4])])
def test_the_python_scripts(script, n, errors):
    printed = python(FROZEN["1.1"] / "python" / script)
    assert numbers_after(rf"^{n} +\d+", printed) == pytest.approx(errors, rel=2e-3)


def test_the_python_listings_of_the_manual():
    page = (released("1.1", "docs") / "python.md").read_text()
    listings = re.findall(r"^```python\n(.*?)^```", page, re.M | re.S)
    printed = python("-c", "\n".join(listings))
    assert float(printed.split()[0]) == pytest.approx(2.292193e-3, rel=1e-5)


# The plugins that came with a release use far more of the headers than the examples do. Each runs
# the recorded commands that hold one of its words.
@pytest.mark.parametrize("version, path, sources, words", [
    ("1.0", "boundary/cut-cell", "*.cpp", ["=cut-cell --boundary.top"]),
    ("1.0", "boundary/least-squares", "*.cpp", ["=least-squares --boundary.type"]),
    ("1.0", "boundary/phi-fd", "phi_fd.cpp normalized_alpha0.cpp", ["ini --equation.c=0"]),
    ("1.0", "solver/multigrid", "*.cpp", ["solve ball.ini"]),
    ("1.1", "boundary/cut-cell", "*.cpp", ["kx=", "=cut-cell --equation.c", "--grid.n=75"]),
    ("1.1", "boundary/least-squares", "*.cpp", ["=least-squares", "solve fibres.ini$"]),
    ("1.1", "boundary/phi-fd", "phi_fd.cpp normalized_alpha0.cpp", ["exp\\(3", "--grid.n=61"]),
    ("1.1", "boundary/voxel", "*.cpp", ["=voxel"]),
    ("1.1", "boundary/ghost-point", "*.cpp", ["=ghost-point"]),
    ("1.1", "boundary/penalized", "*.cpp", ["=penalized"]),
    ("1.1", "boundary/shortley-weller", "*.cpp", ["=shortley-weller"]),
    ("1.1", "solver/multigrid", "*.cpp",
     ["--grid.n=32", "exp\\(3", "kx=", "axisymmetric", "capacity", "=segmented"]),
], ids=lambda value: value if isinstance(value, str) and "cpp" not in value else "")
def test_the_plugins_of_the_release(version, path, sources, words):
    folder = released(version, f"plugins/{path}")
    (folder / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.22)\nproject(old CXX)\n"
        "find_package(phifd REQUIRED)\nfind_package(Eigen3 REQUIRED)\n"
        f"file(GLOB sources {sources})\nphifd_add_plugin(old ${{sources}})\n"
        "target_link_libraries(old PRIVATE Eigen3::Eigen)\n")
    place = build(folder, "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0",
                  "-DCMAKE_CXX_FLAGS=-Wno-psabi")
    key = "solver.plugin" if path.startswith("solver") else "boundary.strategy"
    for word in words:
        matching = [command for command in RECORDS[version] if re.search(word, command)]
        assert matching, word
        for command in matching:
            assert_as_recorded(PHIFD, version, command, f"--{key}={place}/old.so")
