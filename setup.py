"""Has CMake build the compiled part of sweep_control and the program, for a wheel."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
BUILD = "build-wheel"
REMEDY = """CMake could not set the build up; its reason is above.
sweep needs a C++20 compiler, MPI and the libraries that docs/installation.md lists. In a checkout,
"scripts/run --version" installs them. CMAKE_ARGS passes options on to CMake."""


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        build = ROOT / BUILD
        # An earlier build may have been for another environment.
        (build / "CMakeCache.txt").unlink(missing_ok=True)
        try:
            subprocess.run(["cmake", "-S", ROOT, "-B", build, "-DSWEEP_MODULE=ON",
                            f"-DSWEEP_PYTHON={sys.executable}",
                            *shlex.split(os.environ.get("CMAKE_ARGS", ""))], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"{error}\n{REMEDY}")
        # A compiler takes up to 1.5 GB, which a login node of many cores cannot spare for each.
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(min(os.cpu_count() or 1, 4)))
        subprocess.run(["cmake", "--build", build, "--target", "programs", "--parallel", jobs],
                       check=True)
        module = Path(self.get_ext_fullpath(extension.name))
        module.parent.mkdir(parents=True, exist_ok=True)
        for name in module.name, "sweep":
            self.copy_file(str(build / "python/sweep_control" / name), str(module.parent / name))

    def copy_extensions_to_source(self) -> None:
        """For pip install --editable."""
        super().copy_extensions_to_source()
        self.copy_file(f"{self.build_lib}/sweep_control/sweep", "src/python/sweep_control/sweep")


setup(version=re.findall(r"project\(sweep VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      ext_modules=[Extension("sweep_control._core", [])],
      cmdclass={"build_ext": BuildWithCMake},
      options={"build": {"build_base": BUILD}})
