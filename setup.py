"""Gather the three source roots into one distribution and compile the kernels."""

import os
import sysconfig

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

KERNELS = "cython_ext/fishframe_kernels"
# The target counts, and not this machine: a Mac may compile for ARM instead or as well, where AVX2 flags are errors.
X86 = sysconfig.get_platform().endswith(("x86_64", "amd64")) and "arm" not in os.environ.get("ARCHFLAGS", "")


class BuildKernels(build_ext):
    """Choose flags once the compiler is known. None of them lets the compiler reorder arithmetic."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or True  # on every core

    def build_extension(self, ext: Extension) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        # Without -fno-trapping-math, GCC will not vectorise a loop that holds a comparison.
        ext.extra_compile_args = ["/O2"] if msvc else ["-O3", "-fno-trapping-math", "-g0"]
        if ext.name.endswith("_avx2"):
            ext.extra_compile_args += ["/arch:AVX2"] if msvc else ["-mavx2", "-mfma"]
        if msvc and ext.name.endswith("_spict_avx2"):
            ext.extra_compile_args += ["/TP"]  # as C++, since only there does MSVC have operators for vectors
        super().build_extension(ext)


modules = [
    "_season_portable",
    "_spict_portable",
    "_vpa_portable",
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
        [Extension(f"fishframe_kernels.{name}", [f"{KERNELS}/{name}.pyx"], include_dirs=[KERNELS]) for name in modules],
        build_dir="build/cython",
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True},
    ),
    include_package_data=False,
    cmdclass={"build_ext": BuildKernels},
)
