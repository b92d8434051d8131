"""How numba compiles and caches our kernels.

numba's own disk cache misses edits to helpers in other files, and two processes can corrupt
it by adding different signatures at once. So each variant of a kernel, on each processor,
has a folder of its own under a digest of all the source: whoever writes there writes the same.
"""

import hashlib
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import numpy as np

from spillover_core.code_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without the runtime and its atomic reference counts.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_CONFIG_LOCK = threading.Lock()


def inline(function: Function) -> Function:
    """Decorate a part of a kernel."""
    options: dict[str, Any] = {
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return cast(Function, numba.njit(**_OPTIONS, **options)(function))


@inline
def unsigned(index: int) -> Any:
    """Spares numba the test for a negative index."""
    return np.uint64(index)


def compiled(function: Function, variant: object = "") -> Function:
    """A kernel that Python can call. Each set of argument types needs its own `variant`."""
    with _CONFIG_LOCK:
        return cast(Function, _dispatcher(function, variant))


def bound(function: Function, *arguments: Any) -> Function:
    """A kernel for arguments of exactly these types, without the check that each call costs."""
    dispatcher: Any = compiled(function)
    if not dispatcher.overloads:
        dispatcher(*arguments)
    return cast(Function, dispatcher.get_overload(dispatcher.signatures[0]))


@cache
def _dispatcher(function: Callable[..., Any], variant: object) -> Any:
    source = getattr(function, "py_func", function)  # a part of one kernel can be another
    dispatcher = numba.njit(**_OPTIONS, no_cfunc_wrapper=True)(source)
    if folder := cache_folder():
        config: Any = numba.config
        users_folder = config.CACHE_DIR
        config.CACHE_DIR = str(folder / f"{_processor()}-{variant}")
        try:
            dispatcher.enable_caching()
        finally:
            config.CACHE_DIR = users_folder
    return dispatcher


@cache
def _processor() -> str:
    config: Any = numba.config
    name, features = config.CPU_NAME or llvm.get_host_cpu_name(), config.CPU_FEATURES
    if features is None:
        features = llvm.get_host_cpu_features().flatten(), config.ENABLE_AVX
    return hashlib.sha256(repr((name, features)).encode()).hexdigest()[:8]
