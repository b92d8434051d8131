"""A Dask cluster whose workers are Slurm jobs."""

import ipaddress
import re
import shlex
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

import psutil
from distributed import Client, Security

from spillover_core.cluster.dask_settings import DASK_SETTINGS, our_dask_settings
from spillover_core.cluster.dispatch import Pool
from spillover_core.cluster.schema import ClusterKeys
from spillover_core.cluster.slurm import commands
from spillover_core.cluster.slurm.commands import SlurmRefusal
from spillover_core.cluster.slurm.job_folder import JobFolder, new_job_folder
from spillover_core.cluster.slurm.supervisor import Supervisor
from spillover_core.inputs.documents import Document

# On import it would take over Ctrl-C and exit with status 0, or fail outside the main thread.
with patch.object(signal, "signal"):
    from dask_jobqueue.slurm import SLURMCluster, SLURMJob


class _WorkerJob(SLURMJob):
    """Names its worker after the Slurm job, and quotes the paths that dask-jobqueue leaves bare."""

    def __init__(self, scheduler: str, name: str, security: Security, **options: Any) -> None:
        arguments = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        files = security.get_tls_config_for_role("worker")
        for key in "ca_file", "cert", "key":
            arguments += [f"--tls-{key.replace('_', '-')}", shlex.quote(files[key])]
        super().__init__(scheduler, '"job-$SLURM_JOB_ID"', worker_extra_args=arguments, **options)


@contextmanager
def slurm_pool(document: Document, keys: ClusterKeys, jobs_folder: Path) -> Iterator[Pool]:
    """SLURMCluster gives the scheduler and the job script. The supervisor submits that script,
    since SLURMCluster itself neither reports a refusal nor replaces a lost job."""
    with ExitStack() as stack:
        # Closed last, so that the jobs are cancelled first, even if Dask is slow to close.
        dask_stack = stack.enter_context(ExitStack())
        folder = stack.enter_context(new_job_folder(jobs_folder))
        dask_stack.enter_context(our_dask_settings())
        cluster = dask_stack.enter_context(_start_cluster(document, keys, folder))
        client = dask_stack.enter_context(Client(cluster, set_as_default=False))
        script = cluster.job_script()
        (folder.path / "job.sh").write_text(script)
        yield Pool(client, Supervisor(document, keys, folder, script, cluster.scheduler))


def _start_cluster(document: Document, keys: ClusterKeys, folder: JobFolder) -> Any:
    address = _scheduler_address(document, keys)
    try:
        return SLURMCluster(
            job_cls=_WorkerJob,
            queue=keys.queue,
            account=keys.account,
            cores=keys.cores,
            processes=1,  # the kernels release the GIL, so threads fill the cores
            nanny=False,  # a worker that dies ends its job, which the supervisor then sees
            memory=keys.memory,
            walltime=keys.walltime,
            interface=keys.interface,
            death_timeout=keys.death_timeout,
            local_directory=keys.local_directory and _with_variables(keys.local_directory),
            python="exec " + shlex.quote(keys.python or sys.executable),
            job_script_prologue=[*_dask_exports(), *keys.job_script_prologue],
            job_extra_directives=keys.job_extra_directives,
            job_directives_skip=keys.job_directives_skip,
            security=_new_certificate(folder.secrets),
            scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0", **address},
            silence_logs=False,  # leave the level as we set it
        )
    except (RuntimeError, OSError) as error:
        message = f"the scheduler cannot listen at {address} ({error}); correct it"
        raise document.error(message, "scheduler_options") from None


def _dask_exports() -> Iterator[str]:
    for name, value in DASK_SETTINGS.items():
        variable = name.upper().replace(".", "__").replace("-", "_")
        yield f"export DASK_{variable}={shlex.quote(repr(value))}"


def _with_variables(path: str) -> str:
    """Quoted for the shell, which may expand $NAME and ${NAME} in it and nothing else."""
    return '"' + re.sub(r'(["`\\]|\$(?!\w|\{\w+\}))', r"\\\1", path) + '"'


def _new_certificate(folder: Path) -> Security:
    """Whoever reaches a Dask process can run code as its owner, so each end must prove itself."""
    temporary = Security.temporary()
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    for path, content in (certificate, temporary.tls_ca_file), (key, temporary.tls_worker_key):
        path.touch(mode=0o600)
        path.write_text(content)
    files = {"tls_ca_file": str(certificate)}
    for role in "scheduler", "worker", "client":
        files |= {f"tls_{role}_cert": str(certificate), f"tls_{role}_key": str(key)}
    return Security(require_encryption=True, **files)


def _scheduler_address(document: Document, keys: ClusterKeys) -> dict[str, Any]:
    options = keys.scheduler_options
    address: dict[str, Any] = {"port": options.port}
    if options.host:
        return address | {"host": options.host}
    if interface := options.interface or keys.interface:
        if interface not in (known := psutil.net_if_addrs()):
            raise document.error(
                f"this machine has no {interface}; set `scheduler_options: {{interface: ...}}` to "
                f"one of {', '.join(known)}",
                *(["scheduler_options"] if options.interface else []),
                "interface",
            )
        return address | {"interface": interface}
    # The host's name mostly leads to the cluster's own network. Dask's guess is the last resort.
    with suppress(OSError, SlurmRefusal):
        host = socket.gethostbyname(name := socket.gethostname())
        is_one_machine = commands.node_hosts() <= {name, name.split(".")[0]}
        if is_one_machine or not ipaddress.ip_address(host).is_loopback:
            return address | {"host": host}
    return address
