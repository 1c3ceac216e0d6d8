"""Builds users' plugins against an installed and then moved package, outside the checkout."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from program import BEAN, BUILD, EXAMPLES, ROOT, failure, result, run, solve, unsanitized

pytestmark = unsanitized


def call(*command):
    subprocess.run(command, check=True)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    place = tmp_path_factory.mktemp("package")
    call("cmake", "--install", BUILD, "--prefix", place / "first")
    return (place / "first").rename(place / "moved here")


def build(example, prefix, *flags):
    source = shutil.copytree(prefix / "share/doc/phifd/examples" / example, Path(example).name)
    call("cmake", "-S", source, "-B", f"{source}/build", f"-DCMAKE_PREFIX_PATH={prefix}", *flags)
    call("cmake", "--build", f"{source}/build")
    return Path(source, "build").resolve()


def test_a_plugin_of_each_kind(prefix):
    paths = [f"--plugin-path={build('plugins/level-set', prefix)}",
             f"--plugin-path={build('plugins/strategy', prefix)}",
             f"--plugin-path={build('plugins/solver', prefix, '-DCMAKE_CXX_FLAGS=-march=native')}"]
    installed = {"program": (prefix / "bin/phifd",)}
    for plugin in result("plugins", **installed)["plugins"]:
        assert plugin["path"].startswith(str(prefix))

    answer = result("compare", *BEAN, *paths, "--geometry.plugin=superellipse", "--geometry.phi=",
                    "--geometry.power=2", "--solver.plugin=bicgstab", "--vary", "grid.n=30,60,120",
                    "--vary", "boundary.strategy=normalized-alpha0,staircase", **installed)
    bundled = solve(*BEAN, "--geometry.phi=hypot(x, y) - 0.7", "--grid.n=30")
    assert answer["runs"][0]["error"] == pytest.approx(bundled["error"], rel=1e-4)
    assert answer["series"][0]["order"]["l2"] > 1.8
    assert 0.7 < answer["series"][1]["order"]["l2"] < 1.8


def test_the_pipeline_from_cpp(prefix):
    programs = build("library", prefix)
    printed = run(program=(programs / "disc",)).stdout
    assert float(printed.split("L2 ")[1].split(",")[0]) < 1e-4
    assert Path("disc.vti").exists()

    # By reciprocity, the mean is 20 + the integral of f (R² − r²)/4, over the area.
    lines = run(program=(programs / "sweep",)).stdout.splitlines()
    means = [float(line.split()[-1]) for line in lines]
    expected = [20 + 0.01 * (0.63 - x**2) / 4 / 0.64 for x in (0, 0.1, 0.2)]
    assert means == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("compiler, source", [("gcc", "ellipse.c"), ("gfortran", "ellipse.f90")])
def test_a_plain_function(compiler, source):
    call(compiler, "-shared", "-fPIC", "-o", "ellipse.so", EXAMPLES / "c-function" / source)
    own = solve(*BEAN, "--geometry.plugin=c-function", "--geometry.file=ellipse.so")
    formula = solve(*BEAN, "--geometry.phi=x*x/0.64 + y*y/0.25 - 1")
    assert own["error"] == pytest.approx(formula["error"], rel=1e-5)


def test_the_debian_packages_split_off_what_is_heavy_and_run_wherever_they_are_unpacked():
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd())
    packages = {file.name.split("_")[0]: file.resolve() for file in Path().glob("*.deb")}
    assert set(packages) == {"phifd", "phifd-petsc", "phifd-step", "python3-phifd"}
    depends = {name: subprocess.check_output(["dpkg-deb", "--field", file, "Depends"], text=True)
               for name, file in packages.items()}
    assert "libumfpack" in depends["phifd"] and "gnuplot" in depends["phifd"]
    for name, library in (("phifd-petsc", "petsc"), ("phifd-step", "occt"),
                          ("python3-phifd", "python")):
        assert library in depends[name] and "phifd (= " in depends[name]
        assert library not in depends["phifd"] and "mpi" not in depends["phifd"]
    call("apt-get", "install", "--simulate", "--no-install-recommends", *packages.values())

    installed = {"program": ("root/usr/bin/phifd",)}
    call("dpkg-deb", "--extract", packages["phifd"], "root")
    assert solve(*BEAN, **installed)["unknowns"] == 425
    assert "phifd-petsc" in failure(2, "solve", *BEAN, "--solver.plugin=petsc", **installed)
    for name, file in packages.items():
        call("dpkg-deb", "--extract", file, "root")
        assert "GPL-2.0" in Path(f"root/usr/share/doc/{name}/copyright").read_text()
    assert solve(*BEAN, "--solver.plugin=petsc", **installed)["unknowns"] == 425
    script = "import phifd, sys; print(phifd.solve(sys.argv[1], output={'file': None}).u.ndim)"
    assert run("-c", script, BEAN[0], program=(sys.executable,),
               env={"PYTHONPATH": "root/usr/lib/python3/dist-packages"}).stdout == "2\n"
    for file in Path("root/usr/lib/cmake/phifd").iterdir():
        assert str(ROOT) not in file.read_text()


def test_an_old_compiler_or_library_is_refused_by_name_and_version():
    def refusal(*flags):
        done = run("-S", ROOT, "-B", f"build{len(flags)}", *flags, program=("cmake",))
        assert done.returncode != 0
        return " ".join(done.stderr.split())

    Path("old.cmake").write_text("set(CMAKE_CXX_COMPILER_ID GNU)\n"
                                 "set(CMAKE_CXX_COMPILER_VERSION 11.4.0)\n")
    assert "needs g++ 12 or later, and found 11.4.0" in refusal(
        f"-DCMAKE_PROJECT_INCLUDE={Path('old.cmake').resolve()}")
    Path("fmt-config.cmake").touch()
    Path("fmt-config-version.cmake").write_text("set(PACKAGE_VERSION 8.1.1)\n")
    assert "needs fmt 9 or later, and found 8.1.1" in refusal(f"-Dfmt_DIR={Path.cwd()}", "-Wno-dev")
