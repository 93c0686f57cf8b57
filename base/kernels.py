"""Kernels: loops that numba compiles on first use, and whose machine code is cached."""

import re
import sys
import zlib
from collections.abc import Callable
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import typeof_impl

from ime.base.progress import explain_wait

F = TypeVar("F", bound=Callable[..., Any])

# Casts for kernels. There, int() keeps a narrow type, and callees are compiled again for each type.
wide = cast(Callable[[Any], int], np.int64)
single = cast(Callable[[Any], float], np.float32)

CHECKS_BOUNDS = bool(numba.config.BOUNDSCHECK)

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": False}
_IMPORT = re.compile(rb"\nfrom (ime[\w.]* import \w*)")
_NEVER_COMPILED = {f"ime.base.{name}" for name in ("errors", "files", "parallel", "progress")}


def kernel(function: F) -> F:
    return cast(F, Kernel(function))


def lean_kernel(function: F) -> F:
    """A kernel that cannot allocate: without numba's runtime, an allocation fails to compile.

    It also skips the reference counting of its arrays, which would dominate a short call.
    """
    return cast(F, Kernel(function, _nrt=False))


def inline_kernel(function: F) -> F:
    """A lean kernel so short that a call would cost more than its work."""
    return cast(F, Kernel(function, _nrt=False, forceinline=True))


def as_python(compiled: F) -> F:
    """The uncompiled function of a kernel, for Python to run on numbers or on whole arrays."""
    return cast(F, vars(compiled)["__wrapped__"])


class Kernel:
    """A function compiled in two ways: whole for Python to call, and as a part of other kernels."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        # Numba names a cache after the function and checks only that function's own file. With
        # the stamp in the name, it is also rebuilt when a file that it imports changes.
        function.__qualname__ += f"_{_stamp(function.__module__):08x}" + (
            "c" if CHECKS_BOUNDS else ""
        )
        update_wrapper(self, function)
        self.options = _OPTIONS | options
        self._jit = partial(numba.njit, function, **self.options)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._whole(*arguments)
        except (EOFError, UnpicklingError):  # its cache was emptied or cut short, as by a crash
            fresh = self._jit(pipeline_class=_Whole, cache=True)
            try:
                fresh.recompile()  # which empties the cache's index
            except OSError:
                fresh = self._jit(pipeline_class=_Whole)
            self._whole = fresh
            return self(*arguments)
        except OSError:  # from its cache, as on a full disk
            self._whole = self._jit(pipeline_class=_Whole)
            return self._whole(*arguments)

    @cached_property
    def _whole(self) -> Any:
        try:
            return self._jit(pipeline_class=_Whole, cache=True)
        except RuntimeError:  # no folder that we may write to
            return self._jit(pipeline_class=_Whole)

    @cached_property
    def part(self) -> Any:
        return self._jit(pipeline_class=_Part, no_cpython_wrapper=True, no_rewrites=True)


typeof_impl.register(Kernel)(lambda kernel, _: numba.typeof(kernel.part))


@cache
def _stamp(name: str) -> int:
    """A checksum of a module's source, and of our modules whose code or constants it imports."""
    if not name.startswith("ime.") or name in _NEVER_COMPILED:
        return 0
    source = Path(str(sys.modules[name].__file__)).read_bytes()
    imports = (found.decode().replace(" import ", ".") for found in _IMPORT.findall(source))
    modules = (each if each in sys.modules else each.rpartition(".")[0] for each in imports)
    return zlib.crc32(source + str([*map(_stamp, modules)]).encode())


class _Whole(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        explain_wait("Compiling for this machine. Each feature does that once, for some seconds.")
        # Our loops are short or jump about in memory, so vectorising slows compiling and running.
        usual, numba.config.LOOP_VECTORIZE = numba.config.LOOP_VECTORIZE, 0
        try:
            return super().compile_extra(function)
        finally:
            numba.config.LOOP_VECTORIZE = usual


class _Part(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only linked into its callers, and optimised with them.

    Numba would optimise and emit it again for each kernel up the call chain, which doubles the
    compile time. That still happens with a numba that lacks the method overridden here.
    """

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        linkages = {"linkonce_odr": self._shared_module, "available_externally": self._final_module}
        for linkage, module in linkages.items():
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = linkage
