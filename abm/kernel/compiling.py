"""How the kernel is compiled, and where the machine code is kept."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from filelock import FileLock

from abm.errors import notes

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernel allocates nothing, so it can do without numba's reference counts (_nrt), which would
# cost two atomic operations for every array in every call.
_OPTIONS: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy"}
_INTERNAL: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """Compile a function into its callers. Python cannot call it."""
    return numba.njit(forceinline=True, **_INTERNAL)(function)


def called(function: Function) -> Function:
    """Compile a function that is large, and so seldom called that passing arrays costs little."""
    return numba.njit(forceinline=False, **_INTERNAL)(function)


@cache
def _cache_folder() -> Path | None:
    """A writable folder named after the whole kernel's source, or None if there is none.

    numba notices an edit only in the file of the cached function, not in those that it calls.
    """
    sources = sorted(Path(__file__).parent.glob("*.py"))
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("epicordon")
    folder = Path(root) / f"kernel-{digest[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        notes.info(
            f"{root} cannot be written, so the engine is compiled on every run. "
            "Set NUMBA_CACHE_DIR to a writable folder to keep it."
        )
        return None
    return folder


class EntryPoint:
    """A kernel function that Python calls, compiled on first use and cached on disk."""

    _loading = threading.Lock()

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if self._compiled is None:
            with self._loading:
                self._compiled = self._compiled or self._load(arguments)
        return self._compiled(*arguments)

    def _load(self, arguments: tuple[Any, ...]) -> Any:
        folder = _cache_folder()
        compiled = numba.njit(forceinline=False, **_OPTIONS)(self._function)
        # Processes that fill numba's cache together can corrupt it.
        with FileLock(folder / "lock") if folder else nullcontext():
            if folder is None or not any(folder.rglob("*.nbi")):
                notes.info("Compiling the engine. Later runs use the cache and start at once.")
            if folder:
                config: Any = numba.config
                usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
                try:
                    compiled.enable_caching()
                finally:
                    config.CACHE_DIR = usual
            compiled.compile(tuple(numba.typeof(argument) for argument in arguments))
        # Arguments of another type are a fault in the caller, not a reason to compile again.
        compiled.disable_compile()
        return compiled
