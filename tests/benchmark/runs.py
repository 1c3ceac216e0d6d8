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
RELEASE = ROOT / "build-release/1.0/build/bin/phifd"
LAST_RELEASE = ROOT / "build-release/1.1/build/bin/phifd"
EXAMPLES = ROOT / "docs" / "examples"

ENVIRONMENT = {"FF_LOADPATH": "/usr/lib/freefem++", **os.environ, "OMP_NUM_THREADS": "1",
               "OPENBLAS_NUM_THREADS": "1"}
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


@dataclass
class FreeFem:
    """The bean by finite elements; see bean.edp."""
    degree: int
    own_normal: bool
    coarser: int = 1

    def __str__(self) -> str:
        return f"P{self.degree}, {'its own' if self.own_normal else 'the true'} normal"

    def error(self, segments: int) -> float:
        return float(self._run(segments, True)[0].split("error ")[1].split()[0])

    def seconds(self, segments: int) -> float:
        return self._run(segments, False)[1]

    def _run(self, segments: int, measure: bool) -> tuple[str, float]:
        script = (HERE / "bean.edp").read_text()
        load = f'load "Element_P{self.degree}"' if self.degree > 2 else ""
        for name, value in (("LOAD", load), ("DEGREE", self.degree), ("SEGMENTS", segments),
                            ("COARSER", self.coarser), ("OWN", int(self.own_normal)),
                            ("MEASURE", int(measure))):
            script = script.replace(name, str(value))
        Path("bean.edp").write_text(script)
        return output_of(["FreeFem++-nw", "-v", "0", "-ns", "bean.edp"])


def settled_size(error: Callable[[int], float], goal: float, start: int, step: float,
                 reach: float) -> int:
    """The first size from which the error stays below the goal up to `reach` times that size.

    Sizes grow from `start` by the factor `step`, and at least by one."""
    size = settled = start
    while size <= reach * settled:
        following = max(size + 1, int(step * size))
        if error(size) > goal:
            settled = following
        size = following
    if settled == start:
        raise RuntimeError(f"the search for {goal} must start below {start}")
    return settled
