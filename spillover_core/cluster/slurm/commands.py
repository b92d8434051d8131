"""Slurm's command-line tools."""

import os
import subprocess
from collections.abc import Iterable
from typing import IO, NamedTuple

_TIMEOUT_SECONDS = 120
_KEPT_VARIABLES = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT")
_DROPPED_PREFIXES = ("SLURM_", "SQUEUE_", "SCANCEL_", "SINFO_")


class SlurmRefusal(Exception):
    """Holds Slurm's own message."""


class JobState(NamedTuple):
    state: str
    reason: str


def call(*command: str, script: str = "", output: IO[str] | None = None) -> str:
    # If we run in a job ourselves, its settings must not leak into the workers' jobs. Nor may
    # a user's default filters hide our jobs from squeue and scancel.
    environment = {
        name: value
        for name, value in os.environ.items()
        if name in _KEPT_VARIABLES or not name.startswith(_DROPPED_PREFIXES)
    }
    try:
        done = subprocess.run(
            command,
            input=script,
            stdout=output or subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            env=environment,
            timeout=_TIMEOUT_SECONDS,
            start_new_session=True,  # out of reach of a second Ctrl-C
            check=False,
        )
    except FileNotFoundError:
        raise SlurmRefusal(f"there is no `{command[0]}` here; run this on a login node") from None
    except subprocess.TimeoutExpired:
        raise SlurmRefusal(f"`{command[0]}` gave no answer in {_TIMEOUT_SECONDS} s") from None
    if done.returncode:
        raise SlurmRefusal(done.stderr.strip() or f"`{command[0]}` failed without a message")
    return done.stdout or ""


def live_jobs(name: str) -> dict[str, JobState]:
    """Our user's jobs of this name that are waiting or running, by id."""
    listing = call(
        "squeue",
        "--noheader",
        "--all",
        f"--user={os.getuid()}",
        f"--name={name}",
        "--format=%i|%T|%r",
    )
    rows = (line.strip().split("|", 2) for line in listing.splitlines() if line.count("|") >= 2)
    return {job: JobState(state, reason) for job, state, reason in rows if state != "COMPLETING"}


def cancel(jobs: Iterable[str]) -> None:
    if ids := list(jobs):
        call("scancel", "--quiet", *ids)


def node_hosts() -> set[str]:
    return set(call("sinfo", "--noheader", "--all", "--format=%n").split())
