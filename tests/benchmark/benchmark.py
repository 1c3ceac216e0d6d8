"""Prints ratios measured side by side, as a Markdown table. Runs use one thread unless they say."""

import argparse
import json
import os
import statistics
import sys
import tempfile
from collections.abc import Callable

from runs import (BUILD, EXAMPLES, LAST_RELEASE, RELEASE, TODAY, FreeFem, command_for, in_turns,
                  median, output_of, phifd, race, settled_size)
from shapes import assembly, sphere, write_phases, write_porous_volume, write_stl

BEAN = [str(EXAMPLES / "bean.ini"), "--grid.n=2048"]
BALL = [str(EXAMPLES / "ball.ini"), "--grid.n=192"]
FITTED = "--boundary.strategy=least-squares"
IN_TIME = ["--equation.capacity=2700*900", "--time.initial=25", "--time.end=200", "--time.step=2"]
PHASES = [f"--material.m{label}.{key}" for label, k in ((1, 1), (2, 5), (3, 0.3))
          for key in (f"label={label}", f"k={k}")]

AMG = "-pc_hypre_boomeramg_"
HYPRE_SETTINGS = {
    "Falgout": f"{AMG}coarsen_type Falgout {AMG}interp_type classical {AMG}agg_nl 0",
    "HMIS": f"{AMG}coarsen_type HMIS {AMG}interp_type ext+i {AMG}P_max 4 {AMG}agg_nl 0",
    "aggressive HMIS": f"{AMG}coarsen_type HMIS {AMG}interp_type ext+i {AMG}P_max 4 {AMG}agg_nl 1",
}
ONE_SWEEP = (f" {AMG}relax_type_down SOR/Jacobi {AMG}relax_type_up backward-SOR/Jacobi {AMG}no_CF")
HYPRE_SETTINGS |= {f"{name}, single sweeps": text + ONE_SWEEP
                   for name, text in HYPRE_SETTINGS.items()}


def row(work: str, value: float, target: str, detail: str) -> None:
    """`target` is ">= 15", "<= 1.5" or empty."""
    sign, bound = target.split() or (">=", "0")
    holds = value >= float(bound) if sign == ">=" else value <= float(bound)
    shown = target.replace(">=", "≥").replace("<=", "≤")
    print(f"| {work} | {value:.3g}{'' if holds else ' (short)'} | {shown} | {detail} |", flush=True)


def ratio(work: str, above: float, below: float, target: str, note: str = "") -> None:
    row(work, above / below, target, f"{above:.3g} s / {below:.3g} s{note}")


def against_hypre(name: str, problem: list[str], target: str, repeats: int,
                  candidates: str = "") -> None:
    """Tries hypre's settings once each, and races the best."""
    trials = {label: [*problem, "--solver.plugin=petsc", f"--solver.options={text}"]
              for label, text in HYPRE_SETTINGS.items() if candidates in label}
    best = min(trials, key=lambda label: phifd(trials[label]).seconds("solve"))
    theirs, ours = in_turns([trials[best], problem], repeats)
    ratio(f"{name}: hypre over multigrid", median(theirs, "solve"), median(ours, "solve"), target,
          f"; {theirs[0].summary['iterations']} and {ours[0].summary['iterations']} iterations; "
          f"{best}")


def peers(repeats: int) -> None:
    against_hypre("bean, n = 2048", BEAN, ">= 15", repeats)
    theirs, ours = in_turns([[*BEAN, "--solver.plugin=umfpack"], BEAN], repeats)
    ratio("bean, n = 2048: UMFPACK over multigrid", median(theirs, "solve"), median(ours, "solve"),
          ">= 25")
    against_hypre("ball, n = 192", BALL, ">= 10", repeats, "HMIS")


def machine(repeats: int) -> None:
    rates = json.loads(output_of([BUILD / "tests/kernel_benchmark"])[0])
    triad = rates.pop("triad")
    triad_gain = rates.pop("triad on two threads") / triad
    for kernel, rate in rates.items():
        row(f"{kernel} over triad bandwidth", rate / triad, ">= 0.7",
            f"{rate / 1e9:.3g} / {triad / 1e9:.3g} GB/s")
    for name, problem in (("bean, n = 2048", BEAN), ("ball, n = 192", BALL)):
        one, two = in_turns([problem, [*problem, "--threads=2"]], 3 * repeats)
        ratio(f"{name}: whole run over its solve", median(one, "total"), median(one, "solve"),
              "<= 1.5")
        ratio(f"{name}: one thread over two", median(one, "total"), median(two, "total"), ">= 1.6",
              f"; the triad gains {triad_gain:.2g}")


def scaling(repeats: int) -> None:
    even, odd, tenfold = in_turns([[*BEAN, f"--grid.n={n}"] for n in (1000, 1001, 3162)],
                                  3 * repeats)
    ratio("bean: ten times the unknowns", median(tenfold, "total"), median(even, "total"), "<= 12")
    ratio("bean: n = 1001 over 1000", median(odd, "total"), median(even, "total"), "<= 1.2")
    for name, problem, target in (("bean, n = 1024", [*BEAN, "--grid.n=1024"], "<= 1"),
                                  ("ball, n = 128", [*BALL, "--grid.n=128"], "<= 3")):
        runs = in_turns([[*problem, FITTED]], 3 * repeats)[0]
        ratio(f"least-squares on the {name}: assembly over solve", median(runs, "assembly"),
              median(runs, "solve"), target)


def accuracy(repeats: int) -> None:
    def ours(n: int) -> list[str]:
        return [*BEAN, FITTED, f"--grid.n={n}"]

    def error(n: int) -> float:
        return float(phifd(ours(n)).summary["error"]["l2"])

    # Each rival comes with a number of edges that is just too small, and a target.
    for goal, start, rivals in (
            (1e-6, 100, ((FreeFem(2, False, 8), 2700, ">= 100"), (FreeFem(2, True), 280, ""),
                         (FreeFem(4, True), 20, ""))),
            (1e-8, 300, ((FreeFem(4, False, 200), 26000, ""), (FreeFem(4, True), 60, "")))):
        n = settled_size(error, goal, start, 1, 1.5)
        for rival, too_few, target in rivals:
            is_slow = too_few > 10000
            edges = settled_size(rival.error, goal, too_few, 1.06 if is_slow else 1.03,
                                 1.07 if is_slow else 1.2)
            turns = [(rival.seconds(edges),
                      statistics.median(output_of(command_for(ours(n)))[1] for _ in range(9)))
                     for _ in range(1 if is_slow else 2 * repeats)]
            theirs, own = (statistics.median(turn[i] for turn in turns) for i in range(2))
            ratio(f"to an error of {goal:.0e}: FreeFEM ({rival}) over least-squares", theirs, own,
                  target, f"; {edges} edges against n = {n}")


def meshes(repeats: int) -> None:
    def part(file: str, n: int) -> list[str]:
        return [file, f"--grid.n={n}", "--equation.f=1", "--boundary.type=robin", "--boundary.a=1",
                "--output.estimate=false"]

    for n in (80, 256):
        sink = [str(EXAMPLES / "heat-sink.ini"), f"--grid.n={n}"]
        now, then = race([([*sink, "--output.estimate=false"], TODAY), (sink, RELEASE)],
                         repeats * (3 if n == 80 else 1))
        ratio(f"heat sink, n = {n}: release 1.0 over today", then.wall, now.wall, ">= 6")
    ratio("heat sink, n = 256: whole process over its solve", now.wall, now.seconds("solve"),
          "<= 2")
    for file, triangles in (("assembly.stl", assembly()), ("4e4.stl", sphere(101, 200)),
                            ("1e5.stl", sphere(201, 250)), ("1e6.stl", sphere(501, 1000))):
        write_stl(file, triangles)
    many, one = race([(part(file, 128), TODAY) for file in ("assembly.stl", "4e4.stl")], repeats)
    ratio("40,000 triangles, n = 128: 100 bodies over one", many.wall, one.wall, "<= 3")
    fine, coarse = race([(part(file, 256), TODAY) for file in ("1e6.stl", "1e5.stl")], repeats)
    ratio("n = 256: a million triangles over 100,000", fine.wall, coarse.wall, "<= 10")
    runs = in_turns([[*BALL, "--boundary.strategy=cut-cell"]], 3 * repeats)[0]
    ratio("ball under cut-cell: assembly over solve", median(runs, "assembly"),
          median(runs, "solve"), "<= 0.5")


def scans(repeats: int) -> None:
    def scan(size: int, kind: str) -> list[str]:
        return [str(EXAMPLES / "grain-pack.ini"), f"--geometry.file={kind}-{size}.npy",
                f"--geometry.range={'0 117' if kind == 'grey' else '1 1'}",
                "--solver.tolerance=1e-6"]

    for size in (256, 512):
        write_porous_volume(f"grey-{size}.npy", size, f"segmented-{size}.npy")
    segmented = scan(256, "segmented")
    now, then = race([(segmented, TODAY), (segmented, RELEASE)], repeats)
    ratio("segmented 256³: release 1.0 over today", then.wall, now.wall, ">= 12")
    row("segmented 256³: peak bytes a voxel", now.peak_bytes / 256**3, "<= 32",
        f"{now.peak_bytes / 1e6:.0f} MB; {now.summary['unknowns']:,} unknowns")
    against_hypre("segmented 256³", segmented, ">= 10", 1, "HMIS, single")
    one, two, large = race([(segmented, TODAY), ([*segmented, "--threads=2"], TODAY),
                            (scan(512, "segmented"), TODAY)], repeats)
    ratio("segmented 256³: one thread over two", one.wall, two.wall, ">= 1.6")
    ratio("segmented 512³ over 256³", large.wall, one.wall, "<= 10")
    row("segmented 512³ over 256³: memory", large.peak_bytes / one.peak_bytes, "<= 8.5",
        f"{large.peak_bytes / 1e6:.0f} / {one.peak_bytes / 1e6:.0f} MB")
    now, then = race([(scan(256, "grey"), TODAY), (scan(256, "grey"), RELEASE)], repeats)
    ratio("grey 256³: release 1.0 over today", then.wall, now.wall, ">= 3")
    row("grey 256³: memory over release 1.0's", now.peak_bytes / then.peak_bytes, "<= 0.5",
        f"{now.peak_bytes / 1e6:.0f} / {then.peak_bytes / 1e6:.0f} MB")


def materials(repeats: int) -> None:
    def compare(name: str, one: list[str], several: list[str], times: int) -> None:
        plain, mixed = race([(one, TODAY), (several, TODAY)], times)
        ratio(f"{name} over one", mixed.wall, plain.wall, "<= 1.5",
              f"; {mixed.summary['iterations']} and {plain.summary['iterations']} iterations")
        row(f"{name} over one: memory", mixed.peak_bytes / plain.peak_bytes, "<= 1.5",
            f"{mixed.peak_bytes / 1e6:.0f} / {plain.peak_bytes / 1e6:.0f} MB")

    common = ["--boundary.strategy=cut-cell", "--equation.exact=", "--equation.f=1 + x",
              "--output.estimate=false"]
    for name, problem, phi in (("bean", BEAN, "hypot(x, y) - 0.3"),
                               ("ball", BALL, "hypot(x, y, z) - 0.4")):
        compare(f"{name}: two materials", [*problem, *common],
                [*problem, *common, f"--material.a.phi={phi}", "--material.a.k=10"], 2 * repeats)

    write_phases("phases.npy", 256)
    scan = [str(EXAMPLES / "grain-pack.ini"), "--geometry.file=phases.npy", "--geometry.range=1 3",
            "--solver.tolerance=1e-6"]
    compare("256³ scan: three phases", scan, [*scan, *PHASES], repeats)


def contrast(repeats: int) -> None:
    """What the outer iterations in double precision gain over GMRES on the geometric cycle."""
    discs = ", ".join(f"hypot(x - {0.3 * i - 0.46:.2f}, y - {0.3 * j - 0.44:.2f}) - "
                      f"{0.06 + 0.01 * ((3 * i + j) % 5):.2f}" for i in range(4) for j in range(4))
    problem = ["--grid.box=-1 1 -1 1", "--grid.n=512", "--geometry.phi=hypot(x, y) - 0.9",
               "--equation.f=1", "--boundary.type=dirichlet", f"--material.a.phi=min({discs})",
               "--material.a.k=1e8", "--solver.plugin=multigrid", "--output.estimate=false"]
    for name, strategy in (("conjugate gradients", "--boundary.strategy=cut-cell"),
                           ("Anderson", FITTED)):
        own = [*problem, strategy]
        gmres, chosen = in_turns([[*own, "--solver.coarsening=geometric"], own], repeats)
        ratio(f"16 discs with k = 10⁸: GMRES over {name}", median(gmres, "solve"),
              median(chosen, "solve"), ">= 1",
              f"; {gmres[0].summary['iterations']} and {chosen[0].summary['iterations']} "
              "iterations")


def features(repeats: int) -> None:
    """What a feature costs, beside the same problem without it."""
    common = ["--equation.f=2 + sin(2*pi*x)", "--output.estimate=false"]
    half_disc = [*common, "--grid.box=0 1 -1 1", "--grid.n=2048", "--equation.c=1",
                 "--geometry.phi=hypot(x, y) - 0.8"]
    holed = [*common, "--grid.box=0 1 0 1", "--grid.n=2048", "--equation.c=1",
             "--geometry.phi=0.3 - hypot(x - 0.5, y - 0.5)"]
    cube = [*common, "--grid.box=0 1 0 1 0 1", "--grid.n=128", "--geometry.phi=-1",
            "--equation.c=1", "--face.xmin.type=dirichlet"]
    by_axis = ["--equation.kx=1 + x", "--equation.ky=2", "--equation.kz=3"]
    for name, problem, feature, target in (
            ("half disc, n = 2048: axisymmetric", half_disc, ["--grid.axisymmetric=true"], 1.75),
            ("square with a hole, n = 2048: periodic", holed, ["--grid.periodic=x y"], 1.5),
            ("cube, n = 128: c = 1 + x", cube, ["--equation.c=1 + x"], 1.75),
            ("cube, n = 128: c = 1 + x and k by axis", cube, ["--equation.c=1 + x", *by_axis],
             2.5)):
        plain, own = race([(problem, TODAY), ([*problem, *feature], TODAY)], 3 * repeats)
        ratio(f"{name} over plain", own.wall, plain.wall, f"<= {target}",
              f"; {own.summary['iterations']} and {plain.summary['iterations']} iterations")
        row(f"{name} over plain: memory", own.peak_bytes / plain.peak_bytes, "<= 2",
            f"{own.peak_bytes / 1e6:.0f} / {plain.peak_bytes / 1e6:.0f} MB")


def regressions(repeats: int) -> None:
    """The problems of the other groups, against the last release. Timings vary by about 5%."""
    write_porous_volume("grey.npy", 256, "segmented.npy")
    write_phases("phases.npy", 256)
    write_stl("assembly.stl", assembly())
    scan = [str(EXAMPLES / "grain-pack.ini"), "--solver.tolerance=1e-6"]
    sink = str(EXAMPLES / "heat-sink.ini")
    coated = ["--boundary.strategy=cut-cell", "--equation.exact=", "--equation.f=1 + x",
              "--material.a.k=10"]
    for name, problem in {
            "bean": BEAN,
            "bean, two materials": [*BEAN, *coated, "--material.a.phi=hypot(x, y) - 0.3"],
            "bean, least-squares": [*BEAN, FITTED, "--grid.n=1024"],
            "ball": BALL,
            "ball, k = 1 + x/2": [*BALL, "--equation.k=1+x/2"],
            "ball, Dirichlet": [*BALL, "--boundary.type=dirichlet"],
            "ball, cut-cell": [*BALL, "--boundary.strategy=cut-cell"],
            "ball, two materials": [*BALL, *coated, "--material.a.phi=hypot(x, y, z) - 0.4"],
            "ball, least-squares": [*BALL, FITTED, "--grid.n=128"],
            "heat sink": [sink, "--grid.n=256"],
            "heat sink, 100 steps": [sink, "--grid.n=128", *IN_TIME],
            "100 bodies": ["assembly.stl", "--grid.n=128", "--equation.f=1", "--equation.c=1"],
            "segmented scan": [*scan, "--geometry.file=segmented.npy", "--geometry.range=1 1"],
            "grey scan": [*scan, "--geometry.file=grey.npy", "--geometry.range=0 117"],
            "scan of three phases": [*scan, "--geometry.file=phases.npy", "--geometry.range=1 3",
                                     *PHASES]}.items():
        options = [*problem, "--output.estimate=false"]
        now, then = race([(options, TODAY), (options, LAST_RELEASE)], 2 * repeats)
        ratio(f"{name}: today over release 1.1", now.wall, then.wall, "<= 1.05",
              f"; {now.peak_bytes / 1e6:.0f} / {then.peak_bytes / 1e6:.0f} MB")


def steps(repeats: int) -> None:
    sink = [str(EXAMPLES / "heat-sink.ini"), "--grid.n=128", "--output.estimate=false"]
    in_time = [*sink, *IN_TIME]
    turns = [(phifd(in_time), json.loads(output_of([BUILD / "tests/reuse_benchmark", sink[0],
                                                    "128"])[0])) for _ in range(repeats)]
    ratio("heat sink, n = 128: one of 100 steps over a steady solve without its set-up",
          median([turn[0] for turn in turns], "solve") / 100,
          statistics.median(turn[1]["iterating"] for turn in turns), "<= 0.6",
          f"; {turns[0][0].summary['iterations']} iterations in all")


def python(repeats: int) -> None:
    """Python's start and NumPy's import are left out, since they do not grow with the problem."""
    script = """import sys, time
sys.path.insert(0, sys.argv[1])
import phifd
def bean(x, y):
    squared = x * x
    return 0.8 * squared + (y + 1.4 * squared)**2 - 0.25
start = time.perf_counter()
phifd.solve(sys.argv[2], grid={"n": 2048}, output={"file": None}, geometry=eval(sys.argv[3]))
print(time.perf_counter() - start)"""

    def seconds(geometry: str) -> float:
        return float(output_of([sys.executable, "-c", script, BUILD / "python", BEAN[0],
                                geometry])[0])

    turns = [(output_of(command_for(BEAN))[1], seconds("{}"), seconds("{'phi': bean}"))
             for _ in range(5 * repeats)]
    program, formula, function = (statistics.median(turn[i] for turn in turns) for i in range(3))
    ratio("bean from Python: a formula over the program", formula, program, "<= 1.1")
    ratio("bean from Python: a NumPy level set over the program", function, program, "<= 1.5")


def ranks(_repeats: int) -> None:
    one, four = (phifd([*BALL, "--grid.n=216", "--solver.plugin=petsc"], count) for count in (1, 4))
    unknowns = one.summary["unknowns"]
    row("petsc: peak of 4 ranks over 1", four.peak_bytes / one.peak_bytes, "<= 0.4",
        f"{four.peak_bytes / 1e6:.0f} / {one.peak_bytes / 1e6:.0f} MB; {unknowns:,} unknowns, "
        f"{4 * four.peak_bytes / unknowns:.0f} and {one.peak_bytes / unknowns:.0f} bytes each")


def release(repeats: int) -> None:
    for name, problem, gain, most_bytes, most_iterations in (
            ("bean, n = 2048", BEAN, 1.7, 100, 7),
            ("bean, n = 4096", [*BEAN, "--grid.n=4096"], 1.7, 100, 7),
            ("ball, n = 256", [*BALL, "--grid.n=256"], 1.5, 125, 8),
            ("ball, n = 256, k = 1 + x/2", [*BALL, "--grid.n=256", "--equation.k=1+x/2"], 2.5, 200,
             None),
            ("ball, n = 192, Dirichlet", [*BALL, "--boundary.type=dirichlet"], 1, None, None),
            ("ball, n = 128, least-squares", [*BALL, FITTED, "--grid.n=128"], 2, None, None)):
        entrants = [([*problem, "--output.estimate=false"], TODAY), (problem, RELEASE)]
        now, then = race(entrants, (2 if "k =" in name else 4) * repeats)
        ratio(f"{name}: release 1.0 over today", then.wall, now.wall, f">= {gain}")
        if most_bytes:
            row(f"{name}: peak bytes an unknown", now.peak_bytes / now.summary["unknowns"],
                f"<= {most_bytes}", f"{now.peak_bytes / 1e6:.0f} MB; release 1.0 takes "
                f"{then.peak_bytes / 1e6:.0f}")
        if most_iterations:
            row(f"{name}: iterations", now.summary["iterations"], f"<= {most_iterations}",
                f"release 1.0 takes {then.summary['iterations']}, and "
                f"{then.seconds('solve') / now.seconds('solve'):.2g} times as long to solve")


def reuse(repeats: int) -> None:
    command = [str(BUILD / "tests/reuse_benchmark"), BEAN[0], "1024", "cos(K*x + 1)*sin(K*y)"]
    runs = [json.loads(output_of(command)[0]) for _ in range(5 * repeats)]
    first, second = (statistics.median(run[key] for run in runs) for key in ("first", "second"))
    ratio("bean, n = 1024: a second right-hand side over the first run", second, first, "<= 0.7",
          f"; {runs[0]['difference']:.0e} from a fresh solve")


def estimate(repeats: int) -> None:
    for name, problem, target in (("bean", BEAN, "<= 1.3"), ("ball", BALL, "<= 1.2")):
        entrants = [([*problem, f"--output.estimate={flag}"], TODAY) for flag in ("true", "false")]
        on, off = race(entrants, 5 * repeats)
        ratio(f"{name}: with the error estimate over without", on.wall, off.wall, target,
              f"; {on.peak_bytes / 1e6:.0f} / {off.peak_bytes / 1e6:.0f} MB")


def main() -> None:
    groups: dict[str, Callable[[int], None]] = {
        group.__name__: group
        for group in (peers, machine, scaling, accuracy, meshes, scans, materials, contrast,
                      features, steps, python, ranks, release, regressions, reuse, estimate)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(groups)}; by default all")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(groups):
        parser.error(f"there is no group {unknown.pop()}")
    print("| work | measured | target | from |\n|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in arguments.groups or groups:
            groups[name](arguments.repeats)


if __name__ == "__main__":
    main()
