"""Builds the checkout with CMake, and puts the library, the plugins and the program in the package.

PHIFD_BUILD names a build directory to use as it was configured, which saves building again.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parents[2]


def cmake(*arguments: str | Path) -> None:
    subprocess.run(["cmake", *arguments], check=True)


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        build = Path(os.environ.get("PHIFD_BUILD", self.build_temp)).resolve()
        if "PHIFD_BUILD" not in os.environ:
            generator = ["-G", "Ninja"] if shutil.which("ninja") else []
            cmake("-S", ROOT, "-B", build, *generator, "-DPHIFD_TESTS=OFF",
                  f"-DPython_EXECUTABLE={sys.executable}")
        if not (build / "python").exists():
            raise SystemExit("phifd needs the headers of this Python and of pybind11: "
                             "apt-get install python3-dev pybind11-dev")
        cmake("--build", build, "--parallel", str(len(os.sched_getaffinity(0))),
              "--target", "python_module", "phifd_program", "plugins")

        module = Path(self.get_ext_fullpath(extension.name)).resolve()
        for component in ("core", "petsc", "step", "wheel"):
            cmake("--install", build, "--strip", "--prefix", module.parent,
                  "--component", component)
        if not module.exists():
            raise SystemExit(f"{build} is configured for another Python; unset PHIFD_BUILD")
        shutil.rmtree(module.parent / "share")
        (module.parent / "lib/libphifd.so").unlink()  # a wheel would hold the link as a copy


header = (ROOT / "framework/include/phifd/version.hpp").read_text()
setup(version=re.findall(r'version = "(.*)"', header)[0],
      ext_modules=[Extension("phifd._core", [])], cmdclass={"build_ext": BuildWithCMake})
