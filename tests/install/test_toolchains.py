"""Other sites' LAPACK and compilers."""

import json
import os
import platform
import re
import shlex
import shutil
import subprocess

import pytest

from present_build import CACHE, SOURCE

KERNELS = sorted(str(path.relative_to(SOURCE)) for path in SOURCE.glob("src/**/*.cpp")
                 if "vectorised(" in path.read_text())


def run(*command, **variables):
    done = subprocess.run(command, text=True, capture_output=True, env={**os.environ, **variables})
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_lapacke_is_found_where_mkl_and_flexiblas_keep_it(tmp_path):
    """CMake may look for headers only under the test's folder."""
    for header, variable in (("oneapi/include/mkl_lapacke.h", "MKLROOT"),
                             ("debian/include/mkl/mkl_lapacke.h", "CMAKE_PREFIX_PATH"),
                             ("module/include/flexiblas/lapacke.h", "CMAKE_PREFIX_PATH")):
        path = tmp_path / header
        path.parent.mkdir(parents=True)
        path.touch()
        run("cmake", "-S", SOURCE, "-B", tmp_path / "build", "-DSWEEP_PROGRAM=OFF",
            "-DSWEEP_MIX_PREFIXES=ON", "-ULAPACKE_INCLUDE_DIR",
            f"-DARMADILLO_INCLUDE_DIR={CACHE['ARMADILLO_INCLUDE_DIR']}",
            f"-DCMAKE_FIND_ROOT_PATH={tmp_path}", "-DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY",
            **{variable: str(tmp_path / header.partition("/")[0])})
        commands = json.loads((tmp_path / "build/compile_commands.json").read_text())
        command = next(entry["command"] for entry in commands if "sweep_linalg" in entry["command"])
        compiler = shlex.split(command.partition(" -o ")[0])
        assert str(path) in run(*compiler, "-M", SOURCE / "src/linalg/lapack.hpp")


def left_without_wide_vectors(binary):
    """The functions on 4 or 8 lanes that were compiled apart from the kernels that call them."""
    names = re.findall(r"(?m)^\w+ [TtWw] (.*)", run("nm", "--demangle", binary))
    assert any("run_avx512" in name for name in names)
    return [name for name in names
            if re.search(r"<[48][,>]|__vector\([48]\)", name) and "run_avx" not in name
            and "sweep::" in name]


@pytest.mark.skipif(platform.machine() != "x86_64" or not shutil.which("clang++"),
                    reason="needs Clang on x86-64")
@pytest.mark.parametrize("source", KERNELS)
def test_clang_gives_all_of_a_kernel_the_wide_vectors(source, tmp_path, request):
    if source != "src/dns/columns.cpp" and not request.config.getoption("slow"):
        pytest.skip("needs --slow")
    run("clang++", "-std=c++20", "-O2", "-DNDEBUG", "-Wno-psabi", f"-I{SOURCE}/include",
        *(f"-idirafter{CACHE[name]}" for name in ("ARMADILLO_INCLUDE_DIR", "FFTW_INCLUDE_DIR")),
        "-c", SOURCE / source, "-o", tmp_path / "kernel.o")
    assert left_without_wide_vectors(tmp_path / "kernel.o") == []
