"""What was written against release 1.0 still works, unchanged, and gives the same answers."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from program import BUILD, PHIFD, ROOT, run, unsanitized

sys.path.append(str(ROOT / "tests/release"))
from record import commands, result_of  # noqa: E402

COMMIT = "3a59255"
FROZEN = ROOT / "tests/release/1.0"
RECORDS = {record.pop("command"): record
           for record in map(json.loads, (FROZEN / "results.jsonl").read_text().splitlines())}

# These must be there, but their values are no promise.
FREE = {"seconds", "iterations", "residual", "warnings", "strategy_reason", "at"}
ROUNDING = 1e-14
SOLVER_NOISE = 1e-11  # in a relative error; a tenth of the tolerance

# Measures that another method has moved within the scheme's own error: the words of the command,
# the field, and how far. Box faces now take their flux from the balance of their cells.
MOVED = [("--face.ymax.type=robin", "/json/flux", 2e-4)]
# A mesh's edges are no longer rounded off. That gave the heat sink too little area, and left out
# some cells at its corners, so its counts change too and the samples come from other nodes.
CORRECTED = {"heat-sink.ini": 0.02}


def assert_covers(now, then, command, place="", scale=0.0):
    """Numbers agree to 1e-5 of the largest among their siblings. More may be reported."""
    if isinstance(then, dict):
        assert set(then) <= set(now), place
        pairs = [(key, now[key], then[key]) for key in then if key not in FREE]
    elif place.endswith("/findings"):
        assert {old["kind"] for old in then} <= {new["kind"] for new in now}, place
        return
    elif isinstance(then, list):
        assert len(now) == len(then), place
        pairs = list(zip(range(len(then)), now, then))
    else:
        allowed = max([1e-5] + [by for words, field, by in MOVED
                                if words in command and place.startswith(field)])
        for words, by in CORRECTED.items():
            if words in command and "/cells" not in place and type(then) in (int, float):
                allowed, scale, then = by, max(scale, abs(then)), float(then)
        floor = SOLVER_NOISE if "/error/" in place else ROUNDING
        close = pytest.approx(then, abs=allowed * scale + floor)
        assert now == (close if isinstance(then, float) else then), place
        return
    largest = max((abs(old) for _, _, old in pairs if isinstance(old, float)), default=0)
    for key, new, old in pairs:
        assert_covers(new, old, command, f"{place}/{key}", largest)


@pytest.mark.parametrize("command", commands(FROZEN))
def test_problem_files(command):
    assert_covers(result_of(PHIFD, FROZEN, command), RECORDS[command], command)


def build(source, *flags):
    place = Path(source.name + "-build").resolve()
    subprocess.run(["cmake", "-S", source, "-B", place, f"-DCMAKE_PREFIX_PATH={BUILD}", *flags],
                   check=True)
    subprocess.run(["cmake", "--build", place], check=True)
    return place


@unsanitized
def test_users_plugins():
    paths = [f"--plugin-path={build(FROZEN / 'plugins' / kind)}"
             for kind in ("level-set", "strategy", "solver")]
    summary = result_of(PHIFD, FROZEN, "solve bean.ini", *paths, "--geometry.phi=", "--grid.n=60",
                        "--geometry.plugin=superellipse", "--boundary.strategy=staircase",
                        "--solver.plugin=bicgstab")["json"]
    assert summary["unknowns"] == 1597
    assert summary["error"]["l2"] == pytest.approx(0.028992175, rel=1e-5)


@unsanitized
def test_the_library_program():
    printed = run(program=(build(FROZEN / "library") / "disc",)).stdout
    assert "L2 4.536e-05" in printed and Path("disc.vti").exists()


def released(path):
    """A folder as it was in the release, from the history."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", f"{COMMIT}:{path}"],
                             capture_output=True)
    if archive.returncode != 0:
        pytest.skip("needs the project's history")
    folder = Path(Path(path).name)
    folder.mkdir()
    subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True)
    return folder


@unsanitized
def test_the_frozen_files_are_those_of_the_release():
    examples = released("docs/examples")
    for file in FROZEN.rglob("*"):
        if file.is_file() and file.name not in ("commands.txt", "results.jsonl"):
            assert file.read_bytes() == (examples / file.relative_to(FROZEN)).read_bytes(), file


# The plugins that came with the release use far more of the headers than the examples do.
@unsanitized
@pytest.mark.parametrize("path, sources, key, words", [
    ("boundary/cut-cell", "*.cpp", "boundary.strategy", "=cut-cell --boundary.top"),
    ("boundary/least-squares", "*.cpp", "boundary.strategy", "=least-squares --boundary.type"),
    ("boundary/phi-fd", "phi_fd.cpp normalized_alpha0.cpp", "boundary.strategy", "c=0"),
    ("solver/multigrid", "*.cpp", "solver.plugin", "ball.ini"),
], ids=["cut-cell", "least-squares", "phi-fd", "multigrid"])
def test_the_plugins_of_the_release(path, sources, key, words):
    command = next(command for command in RECORDS if words in command)
    folder = released(f"plugins/{path}")
    (folder / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.22)\nproject(old CXX)\n"
        "find_package(phifd REQUIRED)\nfind_package(Eigen3 REQUIRED)\n"
        f"file(GLOB sources {sources})\nphifd_add_plugin(old ${{sources}})\n"
        "target_link_libraries(old PRIVATE Eigen3::Eigen)\n")
    place = build(folder, "-DCMAKE_BUILD_TYPE=Debug", "-DCMAKE_UNITY_BUILD=ON",
                  "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0", "-DCMAKE_CXX_FLAGS=-Wno-psabi")
    result = result_of(PHIFD, FROZEN, command, f"--{key}={place}/old.so")
    assert_covers(result, RECORDS[command], command)
