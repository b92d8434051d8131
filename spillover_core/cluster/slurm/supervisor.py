"""Keep as many Slurm jobs alive as the work can fill, and stop when they cannot be had."""

import math
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from spillover_core.cluster.dispatch import ATTEMPTS
from spillover_core.cluster.schema import ClusterKeys
from spillover_core.cluster.slurm import commands
from spillover_core.cluster.slurm.commands import JobState, SlurmRefusal
from spillover_core.cluster.slurm.job_folder import JobFolder
from spillover_core.errors import SpilloverError
from spillover_core.inputs.documents import Document
from spillover_core.messages import count, duration, log

# A shared controller must not be asked often. Polls slow down for as long as nothing changes.
_QUICKEST_POLL_SECONDS, _SLOWEST_POLL_SECONDS = 2.0, 30.0
_REPEAT_STATUS_SECONDS = 120
_SILENT_CONTROLLER_SECONDS = 600
_SECONDS_AFTER_REFUSAL = 300
_START_SECONDS = 300  # for a running job to get its worker going, on top of death_timeout
_SUBMISSIONS_AT_ONCE = 20  # then the results that came in meanwhile are stored


@dataclass
class _Job:
    has_connected: bool = False
    silent_since: float | None = None  # started, but without a worker that answers


class Supervisor:
    def __init__(
        self, document: Document, keys: ClusterKeys, folder: JobFolder, script: str, scheduler: Any
    ) -> None:
        self._document, self._keys, self._folder = document, keys, folder
        self._script, self._scheduler = script, scheduler
        self._most_jobs = keys.jobs or 1
        self._jobs: dict[str, _Job] = {}
        self._workers: dict[str, Any] = {}
        self._tasks_left = 0
        self._lost_without_progress = self._failed_starts = 0
        self._interval = _QUICKEST_POLL_SECONDS
        self._polled = self._refused = self._status_time = -math.inf
        self._answered = time.monotonic()
        self._status = ""
        log.info(
            f"Running on Slurm, in up to {count(self._most_jobs, 'job')} of "
            f"{count(keys.cores, 'core')} named {folder.path.name}"
        )

    def __call__(self, tasks_left: int) -> None:
        if tasks_left < self._tasks_left:
            self._lost_without_progress = 0
        # Copied in one go, since the scheduler's thread changes it.
        connected = list(self._scheduler.workers.values())
        workers = {str(worker.name).removeprefix("job-"): worker for worker in connected}
        if workers.keys() != self._workers.keys() or tasks_left > self._tasks_left:
            self._interval = _QUICKEST_POLL_SECONDS
        self._tasks_left, self._workers = tasks_left, workers
        for job in workers.keys() & self._jobs.keys():
            self._jobs[job].has_connected = True
        if time.monotonic() - self._polled >= self._interval:
            self._interval = min(1.5 * self._interval, _SLOWEST_POLL_SECONDS)
            self._poll()
            self._polled = time.monotonic()

    def _poll(self) -> None:
        try:
            states = commands.live_jobs(self._folder.path.name) if self._jobs else {}
        except SlurmRefusal as refusal:
            if not self._workers and time.monotonic() - self._answered > _SILENT_CONTROLLER_SECONDS:
                raise SpilloverError(f"Slurm does not answer: {refusal}. Try again later") from None
            self._report(f"Slurm does not answer, so we ask again later: {refusal}")
            return
        self._answered = time.monotonic()
        for job in list(self._jobs):
            if job not in states:
                self._note_loss(job, "has ended")
            elif self._is_stuck(job, states[job]):
                self._cancel([job])
                self._note_loss(
                    job, f"is {states[job].state.lower()}, and its worker does not answer"
                )

        pending = [job for job in self._jobs if states[job].state == "PENDING"]
        if pending:
            reasons = ", ".join(sorted({states[job].reason for job in pending}))
            self._report(
                f"{count(len(pending), 'job')} pending (Slurm's reason: {reasons}), "
                f"{len(self._workers)} working"
            )
        elif states:
            starting = len(self._jobs.keys() - self._workers.keys())
            self._report(
                f"{count(len(self._workers), 'job')} working"
                + (f", {starting} starting" if starting else "")
            )
        self._resize(pending)

    def _resize(self, pending: list[str]) -> None:
        wanted = min(self._most_jobs, math.ceil(self._tasks_left / self._keys.cores))
        if len(self._jobs) > wanted:
            idle = [
                job
                for job in self._jobs
                if job in self._workers and not self._workers[job].processing
            ]
            surplus = [*pending, *idle][: len(self._jobs) - wanted]
            self._cancel(surplus)
            for job in surplus:
                del self._jobs[job]
        self._submit(wanted - len(self._jobs))

    def _is_stuck(self, job: str, state: JobState) -> bool:
        record, now = self._jobs[job], time.monotonic()
        is_mute = state.state == "RUNNING" and job not in self._workers
        if not is_mute and state.state != "SUSPENDED":  # some sites pre-empt by suspending
            record.silent_since = None
            return False
        record.silent_since = record.silent_since or now
        patience = self._keys.death_timeout + (0 if record.has_connected else _START_SECONDS)
        return now - record.silent_since > patience

    def _note_loss(self, job: str, how: str) -> None:
        record, job_log = self._jobs.pop(job), self._folder.log_of(job)
        ended_by_slurm = job_log is None or re.search(r"\bJOB \d+ ON \S+ CANCELLED", job_log)
        if not record.has_connected and not ended_by_slurm:
            self._failed_starts += 1
            # One bad node among good ones is no reason to stop.
            is_hope_left = self._workers or any(each.silent_since for each in self._jobs.values())
            if not is_hope_left or self._failed_starts > self._most_jobs:
                raise self._document.error(
                    f"job {job} {how}, and never reached the scheduler. Check `python`, "
                    f"`job_script_prologue` and the two interfaces.\n{job_log}"
                )
        self._lost_without_progress += 1
        if self._lost_without_progress > ATTEMPTS * self._most_jobs + 1:
            raise self._document.error(
                f"{self._lost_without_progress} jobs were lost with no task finished in between. "
                "If they ran out of time or memory, raise `walltime` or `memory`. "
                "Finished runs are stored.\n"
                + (job_log or f"Job {job} left no log: can the nodes write to {self._folder.path}?")
            )
        log.warning(f"job {job} {how}; it is replaced if the work left needs it")
        self._interval = _QUICKEST_POLL_SECONDS

    def _submit(self, number: int) -> None:
        if self._jobs and time.monotonic() - self._refused < _SECONDS_AFTER_REFUSAL:
            return
        for _ in range(min(number, _SUBMISSIONS_AT_ONCE)):
            try:
                self._folder.sbatch(self._script)
            except SlurmRefusal as refusal:
                if not self._jobs:
                    raise self._document.error(
                        "Slurm refused our job. Check `queue`, `account`, `cores`, `memory` and "
                        f"`walltime`.\n{refusal}"
                    ) from None
                # Probably a limit on jobs for each user, and those that we have can do the work.
                self._refused = time.monotonic()
                log.warning(f"Slurm grants only {count(len(self._jobs), 'job')} at once: {refusal}")
                return
            self._jobs[self._folder.recorded_jobs()[-1]] = _Job()
            self._interval = _QUICKEST_POLL_SECONDS

    def _cancel(self, jobs: list[str]) -> None:
        with suppress(SlurmRefusal):  # the run's last act is to try again
            commands.cancel(jobs)

    def _report(self, status: str) -> None:
        waited = time.monotonic() - self._status_time
        if status != self._status:
            log.info(status)
        elif not self._workers and waited > _REPEAT_STATUS_SECONDS:
            log.info(f"{status}, as {duration(waited)} ago")
        else:
            return
        self._status, self._status_time = status, time.monotonic()
