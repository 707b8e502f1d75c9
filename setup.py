"""Gather the three source roots into one distribution and compile the kernels."""

import os
import sys
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build import build
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

KERNELS = "cython_ext/fishframe_kernels"
# The target counts, and not this machine: a Mac may compile for ARM instead or as well, where AVX2 flags are errors.
X86 = sysconfig.get_platform().endswith(("x86_64", "amd64")) and "arm" not in os.environ.get("ARCHFLAGS", "")

HOW_TO_GET_A_COMPILER = {
    "win32": (
        "Install Microsoft's free Build Tools from https://visualstudio.microsoft.com/visual-cpp-build-tools/\n"
        'and tick "Desktop development with C++". The compiler of Rtools does not work for Python.'
    ),
    "darwin": "Install Apple's command line tools with:  xcode-select --install",
    "linux": (
        "On Debian or Ubuntu:  sudo apt install gcc python3-dev\n"
        "On Fedora or Red Hat:  sudo dnf install gcc python3-devel"
    ),
}


class BuildKernelsFirst(build):
    """Compile before anything is copied, so that a missing compiler is not reported after hundreds of lines."""

    sub_commands = sorted(build.sub_commands, key=lambda command: command[0] != "build_ext")


class BuildKernels(build_ext):
    """Choose flags once the compiler is known. None of them lets the compiler reorder arithmetic."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or True  # on every core

    def build_extensions(self) -> None:
        if not self.compiler_works():
            remedy = HOW_TO_GET_A_COMPILER.get(sys.platform, "Install gcc or clang.")
            problem = "fishframe needs a C compiler and Python's header files, and could not use them on this computer."
            sys.exit(f"\n{problem}\n{remedy}\nThen open a new terminal, and install fishframe again.")
        super().build_extensions()

    def compiler_works(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "trial.c")
            source.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(source)], output_dir=folder)
            except (CCompilerError, ExecError, PlatformError, OSError):
                return False
        return True

    def build_extension(self, ext: Extension) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        # Without -fno-trapping-math, GCC will not vectorise a loop that holds a comparison.
        ext.extra_compile_args = ["/O2"] if msvc else ["-O3", "-fno-trapping-math", "-g0"]
        if ext.name.endswith("_avx2"):
            ext.extra_compile_args += ["/arch:AVX2"] if msvc else ["-mavx2", "-mfma"]
        super().build_extension(ext)


def extension(name: str) -> Extension:
    kernel = Extension(f"fishframe_kernels.{name}", [f"{KERNELS}/{name}.pyx"], include_dirs=[KERNELS])
    if name == "_spict_avx2" and sys.platform == "win32":
        # Only in C++ does MSVC have operators for vectors. If it refuses them, the portable build does the same job.
        kernel.language = "c++"
        kernel.optional = True
    return kernel


modules = [
    "_season_portable",
    "_spict_portable",
    "_vpa_portable",
    "bfgs",
    "pella_tomlinson",
    "r_cursor",
    "table_cells",
    *(["_cpu", "_season_avx2", "_spict_avx2", "_vpa_avx2"] if X86 else []),
]
roots = {name: f"{root}/{name}" for root in ("plugins", "cython_ext") for name in find_packages(root, exclude=["*.*"])}

setup(
    packages=[*find_packages(include=["fishframe", "fishframe.*"]), *find_packages("plugins"), "fishframe_kernels"],
    package_dir={"fishframe": "fishframe", **roots},
    package_data={"": ["py.typed", "*.pyi", "*.toml", "*.csv", "*.zip", "tables/*.csv", "templates/*"]},
    ext_modules=cythonize(
        [extension(name) for name in modules],
        build_dir="build/cython",
        quiet=True,
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True},
    ),
    include_package_data=False,
    cmdclass={"build": BuildKernelsFirst, "build_ext": BuildKernels},
)
