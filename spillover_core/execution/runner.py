"""Run a sweep: compute what the store lacks, and gather the dataset."""

import os
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

from spillover_core.cluster.choice import ClusterChoice
from spillover_core.errors import SpilloverError
from spillover_core.execution.progress import Progress
from spillover_core.execution.tasks import Task, make_tasks
from spillover_core.files import DEFAULT_STORE
from spillover_core.inputs.documents import Source
from spillover_core.messages import count, duration, log
from spillover_core.signals import stopping_on_signals, uninterrupted
from spillover_core.store.shelf import Shelf
from spillover_core.sweep.grid import Sweep
from spillover_core.sweep.results import Results

if TYPE_CHECKING:
    import xarray
    from distributed import Client

    from spillover_core.cluster.dispatch import Pool

_FAILURES_SHOWN = 5


def run(
    sweep: Source,
    *,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: "Source | Client | None" = None,
) -> "xarray.Dataset":
    """Compute a sweep, and return its dataset.

    Args:
        sweep: The path of a sweep file, or the same keys in a dict.
        store: The folder of finished runs, `spillover-store` by default. Only the runs that it
            lacks are computed.
        workers: The cores to use on this machine, all that we are allowed by default. With a
            Slurm cluster file, the most jobs at once.
        cluster: The path of a cluster file, the same keys in a dict, or your own Dask `Client`.

    Raises:
        SpilloverError: For bad input, and for work that could not be done. Finished runs stay
            in the store.
    """
    loaded = Sweep.load(sweep)
    store = DEFAULT_STORE if store is None else Path(store)
    choice = ClusterChoice.of(cluster, workers, jobs_folder=store / "jobs")
    for note in loaded.notes:
        log.info(note)

    start, computed = time.monotonic(), 0
    with stopping_on_signals(), ExitStack() as stack:
        choice.cancel_abandoned_jobs()
        shelf = Shelf(store, loaded.shelf_name)
        results, pool = Results(loaded, shelf), None
        while (missing := results.missing()).any():
            runs, tasks = int(missing.sum()), make_tasks(loaded, results, missing)
            log.info(f"Computing {count(runs, 'run')} in {count(len(tasks), 'task')}")
            if pool is None:
                shelf.prepare()
                stack.callback(shelf.merge)
                pool = stack.enter_context(choice.start())
            _compute(pool, tasks, shelf, results)
            computed += runs

    reused = int(results.wanted.sum()) - computed
    elapsed = duration(time.monotonic() - start)
    log.info(f"Computed {count(computed, 'run')} and reused {reused:,} in {elapsed}")

    from spillover_core.sweep.dataset import gather  # so that bad input need not wait for xarray

    return gather(loaded, results, computed, reused)


def _compute(pool: "Pool", tasks: list[Task], shelf: Shelf, results: Results) -> None:
    from spillover_core.cluster.dispatch import dispatch

    failures = []
    with (
        closing(Progress(tasks)) as progress,
        closing(dispatch(pool, tasks, progress.tick)) as outcomes,
    ):
        for task, outcome in outcomes:
            if isinstance(outcome, BaseException):
                failures.append(f"{task}: {type(outcome).__name__}: {outcome}")
                if len(failures) <= _FAILURES_SHOWN:
                    log.warning(f"giving up on {failures[-1]}")
                continue
            with uninterrupted():
                shelf.add(outcome)
            results.add(outcome)
            progress.finished(task)
    if failures:
        raise SpilloverError(
            f"{len(failures):,} of {count(len(tasks), 'task')} kept failing. The other results are "
            "stored, and the same command tries only these again:\n"
            + "\n".join(failures[:_FAILURES_SHOWN])
        )
