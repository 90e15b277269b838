"""How the kernels are compiled, and how their arrays are laid out in memory."""

import functools
import gc
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, codegen, compiler, types
from numba.extending import intrinsic


def isolated(state: Any) -> Any:
    """A run's tuple of arrays and records, with each small one moved to cache lines of its own.

    NumPy packs small arrays together, and threads that write to one cache line stall each other.
    """
    if isinstance(state, tuple):
        return type(state)(*map(isolated, state))
    if state.nbytes > 10_000:
        return state
    copy = np.ndarray(state.shape, state.dtype, bytearray(state.nbytes + 256), offset=128)
    copy[...] = state
    return copy[()]  # a record stays a record


# numba's cache notices a change in a kernel's own file, but not in the files that it calls. So a
# kernel's name carries a checksum of all of methods/, and it may read nothing from outside them.
_SOURCE = b"".join(map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py"))))
_CHECKSUM = hashlib.sha256(_SOURCE).hexdigest()[:12]

_jit = functools.partial(
    numba.njit,
    nogil=True,
    _nrt=False,
    error_model="numpy",
    fastmath={"contract"},
    no_cfunc_wrapper=True,
)


# These passes of numba's compiler would look in vain for closures, array expressions and the like.
_IDLE = {"inline_closure_likes", "dead_branch_prune", "inline_overloads", "nopython_rewrites"}


class _Compiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        [pipeline] = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0].name() not in _IDLE]
        return [pipeline]

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # or a tenth of the time goes into looking for garbage
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that allocates nothing.

    With numba's runtime off, passing tuples of arrays costs no reference counting, so a kernel
    can be split into small functions that are just as fast.
    """
    if numba.config.DISABLE_JIT:  # as in compiled code, let integers wrap round and 1/0 be infinite
        return np.errstate(all="ignore")(function)
    function.__qualname__ += f"_{_CHECKSUM}"
    try:
        return _jit(function, pipeline_class=_Compiler, cache=True)
    except RuntimeError:  # no folder is writable, so compile on each start
        return _jit(function, pipeline_class=_Compiler)


class _PartLibrary(codegen.JITCodeLibrary):
    """A part's code, to be linked into kernels. They optimise it and turn it into machine code.

    numba would also do both for each part by itself, which takes a quarter of the time to compile.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(_Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        context = self.state.targetctx
        self.state.library = _PartLibrary(context.codegen(), function.__qualname__)
        context.get_executable = lambda *_: [].clear  # only a key, which must be a new built-in
        return super().compile_extra(function)


def part(function: Callable[..., Any], copied: bool = True) -> Callable[..., Any]:
    """A part of a kernel, which is copied into each caller. It cannot be called from Python."""
    if numba.config.DISABLE_JIT:
        return function
    lazy = _jit(function, pipeline_class=_PartCompiler, no_cpython_wrapper=True, forceinline=copied)
    # To numba each constant has a type of its own, for which it would compile the part again.
    typed = lazy.get_call_template
    lazy.get_call_template = lambda args, named: typed([*map(types.misc.unliteral, args)], named)
    return lazy


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part that is large or seldom used, and so is called and not copied."""
    return part(function, copied=False)


@intrinsic
def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start to load ``array.flat[index]`` into the cache, and do not wait for it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        offset = context.cast(builder, args[1], signature.args[1], numba.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data

    return numba.void(array, index), generate


prefetch = (lambda _array, _index: None) if numba.config.DISABLE_JIT else _prefetch
