"""A Dask cluster on this machine."""

from collections.abc import Iterator
from contextlib import contextmanager

from dask.system import cpu_count
from distributed import Client, LocalCluster

from spillover_core.cluster.dask_settings import our_dask_settings
from spillover_core.cluster.dispatch import Pool
from spillover_core.messages import count, log


@contextmanager
def local_pool(workers: int | None) -> Iterator[Pool]:
    """Workers are threads of this process, since the kernels release the GIL.

    So they start at once, share compiled code, cannot outlive us, and talk through memory
    instead of sockets that other users could reach.
    """
    threads = workers or cpu_count()  # which honours affinity masks and cgroup quotas
    log.info(f"Running on {count(threads, 'core')} of this machine")
    with (
        our_dask_settings(),
        LocalCluster(
            n_workers=1,
            threads_per_worker=threads,
            processes=False,
            protocol="inproc://",
            memory_limit=None,
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=False,  # leave the level as we set it
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield Pool(client)
