"""Where a sweep will run. This is settled at once, but a cluster starts only if there is work."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from spillover_core.cluster.schema import ClusterKeys
from spillover_core.cluster.slurm import job_folder
from spillover_core.errors import SpilloverError
from spillover_core.inputs.documents import Document

if TYPE_CHECKING:
    from spillover_core.cluster.dispatch import Pool


@dataclass(frozen=True)
class ClusterChoice:
    jobs_folder: Path
    document: Document
    keys: ClusterKeys
    client: Any  # the user's own, which then stands in for the keys

    @classmethod
    def of(cls, cluster: Any, workers: int | None, jobs_folder: Path) -> Self:
        client = None
        if "distributed" in sys.modules and isinstance(cluster, sys.modules["distributed"].Client):
            if workers is not None:
                raise SpilloverError("workers: your Client has its own; leave it out")
            client, cluster = cluster, None
        document = Document.load({"backend": "local"} if cluster is None else cluster, "cluster")
        keys = document.validate(ClusterKeys)
        if workers is not None:
            if isinstance(workers, bool) or not hasattr(workers, "__index__") or workers < 1:
                raise SpilloverError(
                    f"workers: {workers!r} is no count; give a whole number from 1"
                )
            keys = keys.model_copy(update={"jobs": int(workers)})
        return cls(jobs_folder, document, keys, client)

    def cancel_abandoned_jobs(self) -> None:
        if shutil.which("squeue"):
            job_folder.cancel_abandoned(self.jobs_folder)

    @contextmanager
    def start(self) -> "Iterator[Pool]":
        # Dask is slow to import, and a sweep that is stored already does without.
        from spillover_core.cluster.dispatch import Pool

        if self.client is not None:
            yield Pool(self.client)
        elif self.keys.backend == "local":
            from spillover_core.cluster.local import local_pool

            with local_pool(self.keys.jobs) as pool:
                yield pool
        else:
            from spillover_core.cluster.slurm.pool import slurm_pool

            with slurm_pool(self.document, self.keys, self.jobs_folder) as pool:
                yield pool
