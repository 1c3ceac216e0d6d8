"""Runs phifd and its peers as whole processes, and takes medians."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = ROOT / "build"
TODAY = BUILD / "bin/phifd"
RELEASE = ROOT / "build-release/build/bin/phifd"
EXAMPLES = ROOT / "docs" / "examples"

ENVIRONMENT = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "plm", "isolated",
          "--mca", "oob_tcp_if_include", "lo", "--mca", "btl", "self,vader", "--mca", "pml", "ob1"]


@dataclass
class Run:
    summary: dict[str, Any]
    peak_bytes: int
    wall: float  # seconds of the whole process

    def seconds(self, stage: str) -> float:
        return float(self.summary["seconds"][stage])


def output_of(command: Sequence[str | Path]) -> tuple[str, float]:
    start = time.perf_counter()
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"{command} failed:\n{done.stdout[-500:]}{done.stderr}")
    return done.stdout, time.perf_counter() - start


def command_for(options: Sequence[str], program: Path = TODAY) -> list[str]:
    return [str(program), "solve", *options, "--output.file=", "--json"]


def phifd(options: Sequence[str], ranks: int = 0, program: Path = TODAY) -> Run:
    peaks = Path("peaks")
    peaks.unlink(missing_ok=True)
    launcher = [*MPIRUN, "-n", str(ranks)] if ranks else []
    timer = ["/usr/bin/time", "-f", "%M", "-a", "-o", str(peaks)]
    printed, wall = output_of([*launcher, *timer, *command_for(options, program)])
    return Run(json.loads(printed), 1024 * max(map(int, peaks.read_text().split())), wall)


def in_turns(problems: Sequence[Sequence[str]], repeats: int) -> list[list[Run]]:
    """Alternates between the problems, so that a change in the machine's load hits all alike."""
    turns = [[phifd(options) for options in problems] for _ in range(repeats)]
    return [list(runs) for runs in zip(*turns)]


def race(entrants: Sequence[tuple[Sequence[str], Path]], rounds: int) -> list[Run]:
    """The best run of each. They take turns to go first, since the second finds memory warm."""
    runs: list[list[Run]] = [[] for _ in entrants]
    for turn in range(rounds):
        for i in range(len(entrants))[::-1 if turn % 2 else 1]:
            runs[i].append(phifd(entrants[i][0], program=entrants[i][1]))
    return [min(own, key=lambda run: run.wall) for own in runs]


def median(runs: Sequence[Run], stage: str) -> float:
    return statistics.median(run.seconds(stage) for run in runs)


def freefem(element: str, segments: int, measure: bool) -> tuple[float, float]:
    """The error, if it is measured, and the seconds of the whole process."""
    script = (HERE / "bean.edp").read_text().replace("ELEMENT", element)
    script = script.replace("SEGMENTS", str(segments)).replace("MEASURE", str(int(measure)))
    Path("bean.edp").write_text(script.replace("COARSER", "8" if element == "P2" else "1"))
    printed, wall = output_of(["FreeFem++-nw", "-v", "0", "-ns", "bean.edp"])
    return (float(printed.split("error ")[1].split()[0]) if measure else 0.0), wall


def least_size(error: Callable[[int], float], start: int, goal: float) -> int:
    """The first size that reaches the goal, going up from `start` in steps of 6%."""
    size = start
    while error(size) > goal:
        size = int(1.06 * size) + 1
    return size
