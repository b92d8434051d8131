"""How Dask is set up for the clusters that we start."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import dask
from distributed.utils import silence_logging_cmgr

# Nothing on the web ports, and no retries but our own.
DASK_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.scheduler.allowed-failures": 0,
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.large-graph-warning-threshold": "10GB",  # a task carries its networks
    "distributed.admin.system-monitor.gil.enabled": False,
    # Results leave a worker at once, so pausing it or spilling to disk could free nothing.
    "distributed.worker.memory.target": False,
    "distributed.worker.memory.spill": False,
    "distributed.worker.memory.pause": False,
}


@contextmanager
def our_dask_settings() -> Iterator[None]:
    """Also silences Dask's log, since we report what matters of its troubles ourselves.

    A cluster's own `silence_logs` ends too soon, while its connections are still closing.
    """
    with dask.config.set(DASK_SETTINGS), silence_logging_cmgr(logging.CRITICAL + 1):
        yield
