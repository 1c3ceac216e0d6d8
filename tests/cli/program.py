"""Runs the built program as a user would."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PHIFD_BUILD", ROOT / "build"))
PHIFD = BUILD / "bin" / "phifd"
EXAMPLES = ROOT / "docs" / "examples"
FAULTY = BUILD / "tests" / "faulty"

BEAN = [EXAMPLES / "bean.ini", "--output.file=", "--grid.n=40"]
BALL = [EXAMPLES / "ball.ini", "--output.file=", "--grid.n=20"]

SANITIZED = os.environ.get("PHIFD_SANITIZE") in ("ON", "THREADS")
unsanitized = pytest.mark.skipif(SANITIZED, reason="cannot work beside a sanitizer's runtime")

NO_LEAK_CHECK = {"ASAN_OPTIONS": "detect_leaks=0"}

# The ranks talk through shared memory. Only Open MPI 4's launcher can keep to the loopback.
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_oob_tcp_if_include": "lo", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",  # from Open MPI 5 on
    "OMP_NUM_THREADS": "1", **NO_LEAK_CHECK,
}


def run(*arguments, program=(PHIFD,), env=None, **options):
    if "--solver.plugin=petsc" in arguments:  # MPI does not free its memory
        env = {**NO_LEAK_CHECK, **(env or {})}
    return subprocess.run([*program, *arguments], capture_output=True, text=True, errors="replace",
                          env={**os.environ, **(env or {})}, timeout=900, **options)


def result(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def solve(*arguments, **options):
    return result("solve", *arguments, **options)


def failure(status, *arguments, **options):
    """The message of a run that must end with `status`."""
    done = run(*arguments, "--json", **options)
    assert done.returncode == status, done.stderr
    answer = json.loads(done.stdout)
    assert set(answer) == {"format", "failure"}
    assert done.stderr.count("error: ") >= 1
    return answer["failure"]


def drop(axis):
    return [f"--face.{axis}min.type=dirichlet", f"--face.{axis}max.type=dirichlet",
            f"--face.{axis}max.g=1"]


def read_vtk(path, centring="Point"):
    """The arrays of a .vti or .pvti file by VTK's own reader, and the image."""
    from vtkmodules import vtkIOXML
    from vtkmodules.util.numpy_support import vtk_to_numpy
    parallel = str(path).endswith(".pvti")
    reader = vtkIOXML.vtkXMLPImageDataReader() if parallel else vtkIOXML.vtkXMLImageDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    data = getattr(reader.GetOutput(), f"Get{centring}Data")()
    arrays = {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)).copy()
              for i in range(data.GetNumberOfArrays())}
    return arrays, reader.GetOutput()
