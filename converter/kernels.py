"""How per-pixel loops are compiled, and how work is spread over the cores."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_F = TypeVar("_F", bound=Callable[..., Any])
_T = TypeVar("_T")
_R = TypeVar("_R")

THREADS_VARIABLE = "REDRAFT_THREADS"
MOST_THREADS = 8  # each holds a tile's buffers, and the serial stages dominate beyond this


def kernel(function: _F) -> _F:
    """Compile on first use and cache on disk: beside the source, or in the user's cache if that is read-only."""
    try:
        return cast(_F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # nowhere at all can be written
        return cast(_F, numba.njit(nogil=True, error_model="numpy")(function))


@contextmanager
def when_compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if a kernel has to be compiled rather than loaded from the cache."""
    waiting = [announce]

    class Listener(event.Listener):
        def on_start(self, event: object) -> None:
            while waiting:
                waiting.pop()()

        def on_end(self, event: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def thread_count() -> int:
    asked = os.environ.get(THREADS_VARIABLE, "")
    if asked.isdecimal() and int(asked):
        return int(asked)
    return min(MOST_THREADS, core_count())


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[_T], _R], items: Iterable[_T]) -> list[_R]:
    """`map`, for work that releases the interpreter's lock. The result does not depend on the number of threads."""
    pool = ThreadPoolExecutor(thread_count())
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait for the whole queue
