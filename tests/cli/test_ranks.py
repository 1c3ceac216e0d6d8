import json
import os
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from program import (BALL, BEAN, FAULTY, MPI_ENVIRONMENT, NO_LEAK_CHECK, PHIFD, drop, failure,
                     read_vtk, result, run, solve)
from solids import TURN, ascii_stl, cube, mesh, named_sides

PETSC = ["--solver.plugin=petsc", "--solver.tolerance=1e-12"]


def ranks(count):
    return {"program": ("mpirun", "-n", str(count), PHIFD), "env": MPI_ENVIRONMENT}


def numbers(value):
    if isinstance(value, dict):
        varying = ("seconds", "iterations", "residual", "ranks", "findings", "setups")
        return numbers([value[key] for key in value if key not in varying])
    if isinstance(value, list):
        return [number for item in value for number in numbers(item)]
    return [] if isinstance(value, str) else [float(value)]


def assert_ranks_agree(*options, counts=(1, 2, 3)):
    expected = solve(*options, "--solver.plugin=umfpack", "--output.file=u.vti")
    arrays, _ = read_vtk("u.vti")
    for count in counts:
        summary = solve(*options, *PETSC, "--output.file=u<&>.pvti", **ranks(count))
        assert numbers(summary) == pytest.approx(numbers(expected), rel=1e-5, abs=2e-7)
        assert len(summary["warnings"]) == len(expected["warnings"])
        for name, values in read_vtk("u<&>.pvti")[0].items():
            assert np.allclose(values, arrays[name], atol=1e-6, equal_nan=True), name


@pytest.mark.parametrize("strategy", ["normalized-alpha0", "cut-cell", "least-squares"])
def test_ranks_agree(strategy):
    mixed = [f"--boundary.strategy={strategy}", "--boundary.cap.where=y > 0.2",
             "--boundary.cap.type=dirichlet", "--face.xmin.type=dirichlet"]
    assert_ranks_agree(*BEAN, *mixed, "--grid.box=-0.3 1 -1 1", "--output.probes=0 0; 0.1 -0.4")
    assert_ranks_agree(*BALL, *mixed, "--grid.box=-0.5 1 -1 1 -1 1", "--output.probes=0 0.1 0.5")


@pytest.mark.parametrize("strategy", ["normalized-alpha0", "cut-cell"])
def test_floating_pieces_that_span_ranks(strategy):
    assert_ranks_agree(*BEAN, f"--boundary.strategy={strategy}", "--equation.c=0", "--grid.n=90",
                       "--geometry.phi=min(abs(hypot(x, y) - 0.7) - 0.15, hypot(x, y) - 0.3)",
                       counts=(3,))


def test_rough_data_and_estimates_across_ranks():
    assert_ranks_agree("--grid.box=-1 1 -1 1", "--grid.n=61", "--geometry.phi=hypot(x, y) - 0.9",
                       "--equation.k=if(abs(y) < 1e-4 || hypot(x, y - 0.3) < 0.2, 0.01, 1)",
                       "--equation.f=1e4*(hypot(x - 0.3, y + 0.2) < 0.01)", "--source.a.total=1",
                       "--source.a.at=0.1 0.5", "--source.b.total=2", "--source.b.where=x < -0.7",
                       "--boundary.type=robin", "--boundary.a=1", counts=(2, 3))
    # u is about 1/c, so a smaller c would leave its gradient too few digits to compare.
    assert_ranks_agree(*BEAN, "--equation.c=1e-7", "--equation.f=1 + y", "--equation.exact=",
                       "--output.estimate=false", counts=(3,))
    refined = solve(*BEAN, *PETSC, "--grid.accuracy=1e-3", **ranks(2))
    assert refined["estimate"]["l2"] == pytest.approx(refined["error"]["l2"], rel=0.5)


@pytest.mark.parametrize("problem", [
    [*BEAN, "--grid.n=700"], [*BALL, "--output.centring=cells"],
    [*BALL, "--boundary.strategy=voxel"],
    [*BEAN, "--boundary.strategy=cut-cell", "--geometry.phi=max(abs(x) - 0.75, abs(y) - 0.02)"]])
def test_arrays_and_tables_across_ranks(problem):
    solve(*problem, "--output.file=alone.npy alone.csv")
    solve(*problem, *PETSC, "--output.file=shared.npy shared.csv", **ranks(3))
    np.testing.assert_allclose(np.load("shared.npy"), np.load("alone.npy"), atol=1e-6)
    shared, alone = (np.loadtxt(name, delimiter=",", skiprows=1)
                     for name in ("shared.csv", "alone.csv"))
    np.testing.assert_allclose(shared, alone, atol=1e-6)


def test_a_comparison_across_ranks():
    options = ["compare", *BEAN, *PETSC, "--equation.exact=", "--equation.f=sin(3*x) + y",
               "--boundary.strategy=auto", "--vary", "grid.n=30,60,120", "--vary",
               "geometry.phi=hypot(x, y) - 0.7, max(abs(x + 0.1), abs(y - 0.5)) - 0.33"]
    alone = result(*options)
    shared = result(*options, "--output.file=all.json all.png", **ranks(3))
    assert numbers(shared["series"]) == pytest.approx(numbers(alone["series"]), rel=1e-4)
    assert {each["strategy"] for each in shared["runs"]} == {"cut-cell"}
    assert {each["ranks"] for each in shared["runs"]} == {3}
    assert json.loads(Path("all.json").read_text()) == shared and Path("all.png").exists()

    done = run("compare", *BEAN, "--vary", "solver.plugin=umfpack,petsc", "--json", **ranks(2))
    refused, solved = json.loads(done.stdout)["runs"]
    assert done.returncode == 2 and "cannot run distributed" in refused["failure"]
    assert solved["ranks"] == 2
    assert "does not exist" in failure(2, *options, "--output.file=no/all.csv", **ranks(2))


def test_a_rank_without_unknowns():
    assert_ranks_agree(*BEAN, "--boundary.strategy=cut-cell", "--grid.n=20",
                       "--geometry.phi=max(abs(x) - 0.75, abs(y) - 0.04)", counts=(5,))


@pytest.mark.parametrize("scheme", [[], ["--geometry.connectivity=corners"],
                                    ["--geometry.mode=grey"]], ids=["faces", "corners", "grey"])
def test_an_image_across_ranks(scheme):
    np.save("a.npy", np.random.default_rng(2).random((40, 9, 10)) < 0.55)
    options = ["--geometry.plugin=image", "--geometry.file=a.npy", "--geometry.label=1", *scheme]
    assert_ranks_agree(*options, *drop("z"), counts=(3,))
    assert_ranks_agree(*options, "--boundary.type=robin", "--boundary.a=2", "--equation.f=z",
                       "--face.zmax.g=1", "--equation.k=1+x/4", counts=(2,))
    solve(*options, *drop("z"), *PETSC, "--output.file=u.png", **ranks(2))
    assert Path("u.png").stat().st_size > 10_000


def test_transport_and_a_value_a_voxel_across_ranks():
    np.save("a.npy", np.random.default_rng(2).random((20, 9, 10)) < 0.55)
    options = ["a.npy", "--geometry.label=1"]
    alone = result("transport", *options, "--transport.bounds=true")
    shared = result("transport", *options, "--transport.bounds=true", *PETSC[:1], **ranks(3))
    assert numbers(shared) == pytest.approx(numbers(alone), rel=5e-6)
    cells = [*options, *drop("z"), "--output.centring=cells"]
    solve(*cells, "--output.file=u.vti")
    solve(*cells, *PETSC, "--output.file=u.pvti", **ranks(3))
    for name, values in read_vtk("u.pvti", "Cell")[0].items():
        np.testing.assert_allclose(values, read_vtk("u.vti", "Cell")[0][name], atol=1e-6)


@pytest.mark.parametrize("strategy", ["cut-cell", "least-squares"])
def test_materials_and_symmetries_across_ranks(strategy):
    options = ["--grid.box=0 1 -1 1", "--grid.n=61", f"--boundary.strategy={strategy}",
               "--geometry.phi=hypot(remainder(x - 0.1, 1), y - 0.6)*-1 + 0.17", "--equation.f=1",
               "--boundary.type=floating", "--material.a.phi=hypot(x - 0.5, y + 0.1) - 0.33",
               "--material.a.k=20", "--material.a.resistance=0.1", "--face.ymin.type=dirichlet",
               "--face.ymax.g=1", "--output.estimate=false", "--output.probes=0.5 0.2"]
    assert_ranks_agree(*options, "--grid.periodic=x", counts=(3,))
    assert_ranks_agree(*options, "--grid.axisymmetric=true", "--face.xmax.g=0", counts=(3,))


def test_the_last_axis_cannot_be_periodic_across_ranks():
    assert "y cannot be periodic across ranks" in failure(
        2, "solve", *BEAN, *PETSC, "--grid.periodic=y", **ranks(2))


def test_a_part_across_ranks():
    body = [cube() @ TURN.T, cube([0.5, 0.2, 0.5], [1.5, 0.5, 0.004]) @ TURN.T]
    options = [*mesh("a.stl", named_sides(body[0]) + ascii_stl(body[1], name="fin"), 40),
               "--boundary.foot.surface=bottom", "--boundary.foot.type=dirichlet",
               "--boundary.foot.g=1", "--boundary.type=robin", "--boundary.a=0.01"]
    for n in (20, 40):
        assert_ranks_agree(*options, f"--grid.n={n}", "--output.estimate=false", counts=(3,))
    solve(*options, "--output.file=alone.png alone.vtp")
    solve(*options, *PETSC, "--output.file=shared.png shared.vtp", **ranks(3))
    assert Path("shared.vtp").stat().st_size == Path("alone.vtp").stat().st_size
    assert np.abs(np.asarray(Image.open("alone.png").convert("RGB"), float)
                  - np.asarray(Image.open("shared.png").convert("RGB"))).mean() < 0.01


@pytest.mark.parametrize("options, status, words", [
    ([*PETSC, "--equation.f=sqrt(0.4 - y)"], 2, "equation.f is not finite"),
    ([*PETSC, f"--geometry.plugin={FAULTY}/throws_later.so", "--geometry.phi="], 2, "threw"),
    ([*PETSC, "--solver.options=-pc_type nonsense"], 2, "nonsense"),
    ([*PETSC, "--solver.max_iterations=1"], 3, "DIVERGED_ITS"),
    ([*PETSC, "--output.matrix=A.mtx"], 2, "not supported across ranks"),
    (["--grid.m=3"], 2, "unknown key"),
    ([], 2, "cannot run distributed"),
])
def test_an_error_on_any_rank_ends_all_with_one_message(options, status, words):
    done = run("solve", *BEAN, *options, **ranks(3))
    assert done.returncode == status
    assert done.stderr.count(words) == 1, done.stderr


def test_petsc_takes_any_options_many_times_in_one_process():
    answer = result(
        "compare", *BEAN, *PETSC, "--vary", "solver.options=-pc_type gamg -ksp_monitor,"
        "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps,-ksp_type bcgs",
        "--vary", "equation.c=1,0")
    for series in answer["series"]:
        assert series["spread"]["l2"] == pytest.approx(1, abs=1e-6)
    assert "did not use -pc_tpye" in failure(
        2, "solve", *BEAN, *PETSC, "--solver.options=-pc_tpye lu")


@pytest.mark.parametrize("options, printed", [
    ("-log_view", "PETSc Performance Summary"),
    ("-mat_type baij -pc_type bjacobi -ksp_view", "baij"),
    ("-options_file my.opts", "type: gamg"), ("-memory_view", "Summary of Memory Usage"),
    ("-pc_hypre_boomeramg_print_statistics 3", "BoomerAMG SETUP"),
    ("-pc_type lu -pc_factor_mat_solver_type mumps -mat_mumps_icntl_4 2", "DMUMPS")])
def test_what_petsc_and_its_packages_print_leaves_the_json_whole(options, printed):
    Path("my.opts").write_text("# a comment\n-pc_type gamg\n-ksp_view\n")
    with open("out.json", "w") as file:  # Fortran buffers a file until the process ends
        done = subprocess.run(
            [PHIFD, "solve", *BEAN, *PETSC, f"--solver.options={options}", "--json"], stdout=file,
            stderr=subprocess.PIPE, text=True, env={**os.environ, **NO_LEAK_CHECK})
    assert done.returncode == 0 and printed in done.stderr and "Option left" not in done.stderr
    assert json.loads(Path("out.json").read_text())["residual"] < 1e-11


def test_petsc_options_from_the_environment_and_from_files():
    env = {**MPI_ENVIRONMENT, "PETSC_OPTIONS": "-ksp_view -pc_type gamg -ksp_type cgs -pc_tpye lu"}
    # Open MPI 5's launcher may put a part of a line of standard error into standard output.
    to_file = ("mpirun", "-n", "2", "sh", "-c", 'exec "$0" "$@" >> out.json', PHIFD)
    done = run("solve", *BEAN, *PETSC, "--solver.options=-ksp_type bcgs -log_view", "--json",
               program=to_file, env=env)
    assert json.loads(Path("out.json").read_text())["residual"] < 1e-11
    assert "type: gamg" in done.stderr and "type: bcgs" in done.stderr
    assert done.stderr.count("warning: PETSC_OPTIONS: PETSc did not use -pc_tpye") == 1
    for options, words in (("pc_type gamg", "starts with a dash"), ("-help intro", "would end")):
        assert words in failure(2, "solve", *BEAN, *PETSC, f"--solver.options={options}")
    from_file = ["solve", *BEAN, *PETSC, "--solver.options=-options_file my.opts"]
    assert "my.opts" in failure(2, *from_file)
    Path("my.opts").write_text("-pc_tpye lu\n")
    assert "did not use -pc_tpye" in failure(2, *from_file)


def test_one_process_opens_no_port():
    process = subprocess.Popen(
        [PHIFD, "compare", *BEAN, *PETSC, "--vary", "grid.n=20,1500"], stderr=subprocess.PIPE)
    try:
        assert process.stderr.readline().startswith(b"[1/2]")
        own = Path(f"/proc/{process.pid}")
        sockets = set()
        for descriptor in (own / "fd").iterdir():
            with suppress(FileNotFoundError):  # the running process has closed it since
                sockets.add(os.readlink(descriptor))
        for table in ("tcp", "tcp6", "udp", "udp6"):
            path = own / "net" / table
            for line in path.read_text().splitlines()[1:] if path.exists() else []:
                assert f"socket:[{line.split()[9]}]" not in sockets
    finally:
        process.kill()
        process.wait()


@pytest.mark.parametrize("strategy", ["penalized", "penalized --boundary.variant=2",
                                      "shortley-weller", "ghost-point"])
def test_ranks_agree_under_the_comparators(strategy):
    assert_ranks_agree(*BEAN, "--boundary.type=dirichlet",
                       *f"--boundary.strategy={strategy}".split(), counts=(2,))


def test_ranks_agree_in_time():
    in_time = ["--time.end=0.2", "--equation.exact=sin(x + t)*y", "--boundary.type=dirichlet",
               "--output.times=0 0.1 0.2", "--output.probes=0 0"]
    assert_ranks_agree(*BEAN, *in_time, "--time.step=0.02", counts=(3,))
    assert_ranks_agree(*BEAN, *in_time, "--time.tolerance=1e-2", "--material.a.phi=y + 0.1",
                       "--material.a.capacity=3", counts=(2,))
    solve(*BEAN, *in_time, *PETSC, "--time.step=0.1", "--output.file=u.pvd, u.gif",
          "--output.history=h.csv", **ranks(2))
    assert "u_0002.pvti" in Path("u.pvd").read_text() and Image.open("u.gif").n_frames == 3
    assert np.nanmax(read_vtk("u_0002.pvti")[0]["u"]) > 0.1


def srun_task(number, count=4):
    """What srun tells a task, when it has not prepared it for MPI."""
    return {"SLURM_PROCID": str(number), "SLURM_STEP_NUM_TASKS": str(count), "SLURM_JOBID": "7",
            "SLURM_STEP_ID": "0", "SLURM_NODELIST": "localhost"}


def test_independent_tasks_of_srun_simply_run():
    task = srun_task(2)
    expected = solve(*BEAN)["error"]
    for env in (task, {**task, "PMI_RANK": "2", "PMI_SIZE": "4"}):
        assert solve(*BEAN, "--output.file=u.npy", env=env)["error"] == pytest.approx(expected)
        Path("u.npy").unlink()
    assert solve(*BEAN, *PETSC, env=task)["error"] == pytest.approx(expected, rel=1e-5)
    assert len(result("compare", *BEAN, "--vary", "grid.n=20,40", env=task)["runs"]) == 2
    assert "unknown key" in failure(2, "solve", *BEAN, "--grid.m=3", env=task)
    in_mpiexec = {**srun_task(0), "PMI_RANK": "0", "PMI_SIZE": "4", "MPI_LOCALNRANKS": "4"}
    assert "cannot run distributed" in failure(2, "solve", *BEAN, env=in_mpiexec)


def test_tasks_of_srun_that_mpi_joins_share_one_problem():
    as_srun = ("export SLURM_PROCID=$OMPI_COMM_WORLD_RANK SLURM_STEP_NUM_TASKS=2; "
               "unset OMPI_COMM_WORLD_RANK; exec \"$0\" \"$@\" ")

    def tasks(more):
        return {**ranks(2), "program": ("mpirun", "-n", "2", "sh", "-c", as_srun + more, PHIFD)}
    assert solve(*BEAN, *PETSC, **tasks(""))["ranks"] == 2
    assert "different problems" in failure(
        2, "solve", *BEAN, *PETSC, **tasks("--equation.c=1+$SLURM_PROCID"))
