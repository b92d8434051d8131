"""A bar on a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Sequence
from contextlib import suppress

from tqdm import tqdm

from spillover_core.execution.tasks import Task
from spillover_core.messages import duration, log

_SECONDS_BETWEEN_LINES = 15


class Progress:
    def __init__(self, tasks: Sequence[Task]) -> None:
        self._runs, self._runs_done = sum(task.runs for task in tasks), 0
        self._work, self._work_done = sum(task.seconds for task in tasks), 0.0
        self._start = self._last_line = time.monotonic()
        self._bar = tqdm(
            total=1000,
            desc=self._count(),
            bar_format="{percentage:3.0f}%|{bar}| {desc}, {elapsed} gone, {remaining} left",
            disable=not sys.stderr.isatty(),
            smoothing=0.05,
            leave=False,
        )

    def finished(self, task: Task) -> None:
        self._runs_done += task.runs
        self._work_done += task.seconds
        if not self._bar.disable:
            self._bar.set_description_str(self._count(), refresh=False)
            self._bar.update(int(1000 * self._work_done / self._work) - self._bar.n)

    def tick(self) -> None:
        now = time.monotonic()
        if now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = now
            self._bar.refresh()
            line = f"{self._count()} after {duration(now - self._start)}"
            if self._work_done:
                left = (now - self._start) * (self._work / self._work_done - 1)
                line += f", about {duration(max(left, 0))} left"
            log.info(line, extra={"repeats_the_bar": True})

    def close(self) -> None:
        with suppress(OSError):
            self._bar.close()

    def _count(self) -> str:
        return f"{self._runs_done:,} of {self._runs:,} runs"
