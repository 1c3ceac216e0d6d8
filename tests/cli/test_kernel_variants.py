"""The C library's setting chooses among the variants of the kernels, as tests/run relies on."""

import re
from pathlib import Path

import numpy as np
import pytest
from program import BUILD, solve

# Its data needs no function of the C library, so only phifd's own kernels can round differently.
DISC = ["--grid.box=-1 1 -1 1", "--grid.n=90", "--geometry.phi=x*x + y*y - 0.64", "--equation.f=1",
        "--boundary.type=dirichlet", "--output.file=u.npy", "--output.estimate=false"]


def field(withheld, *options):
    solve(*DISC, *options, env={"GLIBC_TUNABLES": f"glibc.cpu.hwcaps={withheld}"})
    u = np.load("u.npy")
    return u[np.isfinite(u)]


def has_variants():
    compiler = next(BUILD.glob("CMakeFiles/*/CMakeCXXCompiler.cmake")).read_text()
    return (re.search(r'CMAKE_CXX_COMPILER_ID "GNU"', compiler)
            and re.search(r"\bavx2\b", Path("/proc/cpuinfo").read_text()))


@pytest.mark.skipif(not has_variants(), reason="this build or processor has only one variant")
def test_the_variants_agree_but_do_not_round_alike():
    fused, plain = field("-AVX512F"), field("-AVX512F,-AVX2")
    np.testing.assert_allclose(plain, fused, atol=1e-8)
    assert np.array_equal(fused, field("-AVX512F"))
    assert np.mean(plain != fused) > 0.5
