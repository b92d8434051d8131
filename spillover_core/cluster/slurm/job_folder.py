"""One run's folder of Slurm job ids, logs and keys, from which a later run can clean up."""

import re
import secrets
import shutil
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from spillover_core.cluster.slurm import commands
from spillover_core.cluster.slurm.commands import SlurmRefusal
from spillover_core.errors import SpilloverError
from spillover_core.messages import count, log
from spillover_core.signals import uninterrupted

_LOG_LINES_SHOWN = 20


@dataclass(frozen=True)
class JobFolder:
    path: Path  # its name is also that of the run's jobs

    @property
    def ids_file(self) -> Path:
        return self.path / "job-ids"

    @property
    def secrets(self) -> Path:
        return self.path / "tls"

    def lock(self) -> FileLock:
        """Held while the run lives. The system releases it however the run ends."""
        return FileLock(self.path / "running.lock", timeout=0)

    def recorded_jobs(self) -> list[str]:
        return re.findall(r"(?m)^\d+", self.ids_file.read_text())

    def sbatch(self, script: str, *options: str) -> None:
        logs = str(self.path).replace("%", "%%")
        # sbatch records the id itself, so that not even kill -9 at this moment can lose it.
        with self.ids_file.open("a") as ids, uninterrupted():
            commands.call(
                *("sbatch", "--parsable", "--no-requeue", f"--job-name={self.path.name}"),
                *(f"--output={logs}/%j.log", f"--error={logs}/%j.log", *options),
                script=script,
                output=ids,
            )

    def log_of(self, job: str) -> str | None:
        """The end of a job's log, or None if the job never ran."""
        path = self.path / f"{job}.log"
        try:
            lines = path.read_text(errors="replace").splitlines()
        except OSError:
            return None
        # Without the frames of Python's tracebacks, which would crowd out the cause.
        lines = [line for line in lines if not re.match(r"\s|$|Traceback", line)][
            -_LOG_LINES_SHOWN:
        ]
        return "\n".join([f"The log of job {job}, {path}, ends:", *(f"  {line}" for line in lines)])

    def close(self, keep_logs: bool) -> int:
        """Cancel the jobs and remove the keys. Returns how many jobs there were."""
        shutil.rmtree(self.secrets, ignore_errors=True)
        # Slurm reuses ids, so a job is ours only if its name agrees too.
        recorded = set(self.recorded_jobs())
        jobs = recorded and recorded & commands.live_jobs(self.path.name).keys()
        commands.cancel(jobs)
        self.ids_file.unlink()
        if not keep_logs or not any(self.path.glob("*.log")):
            shutil.rmtree(self.path, ignore_errors=True)
        return len(jobs)


@contextmanager
def new_job_folder(parent: Path) -> Iterator[JobFolder]:
    folder = JobFolder(parent.resolve() / f"spillover-{secrets.token_hex(4)}")
    if re.search(r"[\\\n$]", str(folder.path)):
        raise SpilloverError(
            f"{parent}: Slurm cannot take a backslash, $ or line break in a path; move the store"
        )
    folder.path.mkdir(parents=True, mode=0o700)
    folder.secrets.mkdir(mode=0o700)
    with _held(folder):
        folder.ids_file.touch()
        failed = False
        try:
            yield folder
        except SpilloverError:
            failed = True
            raise
        finally:
            with uninterrupted():
                try:
                    folder.close(keep_logs=failed)
                except SlurmRefusal as refusal:
                    log.warning(
                        f"jobs may be left ({refusal}); run `scancel --name={folder.path.name}`"
                    )


@contextmanager
def _held(folder: JobFolder) -> Iterator[None]:
    us = psutil.Process()
    (folder.path / "owner").write_text(f"{socket.gethostname()} {us.pid}")
    lock = folder.lock()
    with suppress(NotImplementedError, OSError):  # some shared file systems have no locks
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def cancel_abandoned(parent: Path) -> None:
    """Cancel the jobs of runs that were killed, and leave those of living runs alone."""
    for ids_file in parent.glob("spillover-*/job-ids"):
        folder = JobFolder(ids_file.parent)
        try:
            if _is_abandoned(folder) and (cancelled := folder.close(keep_logs=False)):
                log.info(f"Cancelled {count(cancelled, 'Slurm job')} that a killed run left behind")
        except SlurmRefusal as refusal:
            log.warning(f"cannot cancel a killed run's jobs, named {folder.path.name}: {refusal}")
        except (OSError, ValueError):
            continue  # another user's, or another run is cleaning it up


def _is_abandoned(folder: JobFolder) -> bool:
    try:
        with folder.lock():
            return True
    except Timeout:
        return False
    except NotImplementedError:
        host, process = (folder.path / "owner").read_text().split()
        return host == socket.gethostname() and not psutil.pid_exists(int(process))
