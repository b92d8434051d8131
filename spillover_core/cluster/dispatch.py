"""Hand tasks to a Dask client, and take each result as soon as it is ready."""

import queue
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from distributed import Client, Status, get_worker

from spillover_core.errors import SpilloverError
from spillover_core.messages import log
from spillover_core.signals import raise_if_signalled

ATTEMPTS = 4  # a task is also blamed when its worker dies of something else

_SUBMISSIONS_AT_ONCE = 32
_WAITING_SECONDS = 0.5
_SECONDS_BETWEEN_COUNTS = 5

Task = TypeVar("Task", bound=Callable[[Callable[[], None]], Any])


@dataclass
class Pool:
    client: Client
    # Called often, with the number of tasks left. It may raise to end the sweep.
    supervise: Callable[[int], None] | None = None


def dispatch(
    pool: Pool, tasks: Sequence[Task], tick: Callable[[], None]
) -> Generator[tuple[Task, Any], None, None]:
    """Yield each task with its result, or with its error once it has failed for good."""
    # This executor fetches results in the background, so no lost worker can block our loop.
    executor = pool.client.get_executor(pure=False)
    waiting, submitted = deque(tasks), dict[Future[Any], Task]()
    finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    attempts: Counter[Task] = Counter()
    window = _Window(pool)
    try:
        while waiting or submitted:
            raise_if_signalled()
            tick()
            if pool.client.status == "closed":
                raise SpilloverError(
                    "the Dask client has closed; the same command resumes on another"
                )
            if pool.supervise:
                pool.supervise(len(waiting) + len(submitted))
            room = min(len(waiting), window.size() - len(submitted))
            for _ in range(min(room, _SUBMISSIONS_AT_ONCE)):
                task = waiting.popleft()
                future = executor.submit(_run_on_worker, _Opaque(task))
                submitted[future] = task
                future.add_done_callback(finished.put)
            try:
                future = finished.get(
                    timeout=0 if room > _SUBMISSIONS_AT_ONCE else _WAITING_SECONDS
                )
            except queue.Empty:
                continue
            task = submitted.pop(future)
            attempts[task] += 1
            error = (
                SpilloverError("Dask cancelled it") if future.cancelled() else future.exception()
            )
            if error is None:
                yield task, future.result()
            elif attempts[task] < ATTEMPTS:
                waiting.append(task)
            else:
                yield task, error
    finally:
        if pool.client.status == "running":
            with suppress(OSError):
                executor.shutdown(wait=False)  # cancels what is left, on a user's cluster too


class _Window:
    """How many tasks to keep submitted: enough to fill the cluster, and no more."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self._threads, self._counted = pool, 0, -float("inf")

    def size(self) -> int:
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_COUNTS:
            before, self._counted = (self._threads, self._counted), time.monotonic()
            with suppress(OSError):
                self._threads = sum(self._pool.client.nthreads().values())
            is_news = before[0] or before[1] < 0
            if not self._threads and is_news and not self._pool.supervise:
                log.info("The Dask client has no workers; waiting for some")
        return 64 + 2 * self._threads


class _Opaque:
    """Keeps Dask from searching a task's thousands of points for futures."""

    def __init__(self, task: Callable[[Callable[[], None]], Any]) -> None:
        self.task = task


def _run_on_worker(wrapped: _Opaque) -> Any:
    worker = get_worker()

    def stop_if_closing() -> None:
        # A thread cannot be killed, and would keep its job alive after the driver has gone.
        if worker.status in (Status.closing, Status.closed, Status.failed):
            raise SpilloverError("the worker is closing")

    return wrapped.task(stop_if_closing)
