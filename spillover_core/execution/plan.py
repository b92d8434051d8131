"""What a sweep would cost, from a short pilot on this machine."""

import random
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spillover_core.execution.tasks import Task, make_tasks
from spillover_core.inputs.documents import Source
from spillover_core.messages import duration, log, size
from spillover_core.simulation.batches import choose_batches
from spillover_core.solve import solve
from spillover_core.store.shelf import Shelf
from spillover_core.sweep.grid import Sweep
from spillover_core.sweep.results import Results

_PILOT_TASKS = 4
_PILOT_SECONDS = 0.75  # for each of them


@dataclass(frozen=True)
class Plan:
    points: int
    runs: int
    stored: int
    dataset_bytes: int
    core_seconds: float
    most_runs: int | None  # while the precision rule may still add some

    def __str__(self) -> str:
        at_least = "at least " if self.most_runs else ""
        rows = {
            "points": f"{self.points:,}",
            "runs": f"{at_least}{self.runs:,}"
            + (f", at most {self.most_runs:,}" if self.most_runs else ""),
            "stored already": f"{self.stored:,}",
            "dataset size": f"{at_least}{size(self.dataset_bytes)}, before compression",
            "core time left": f"{at_least}{duration(self.core_seconds)}",
        }
        return "\n".join(f"{name:<16}{value}" for name, value in rows.items())


def plan(source: Source, store: Path) -> Plan:
    sweep = Sweep.load(source)
    for note in sweep.notes:
        log.info(note)
    results = Results(sweep, Shelf(store, sweep.shelf_name))
    missing = results.missing()
    runs, unfinished = int(results.wanted.sum()), missing.any(axis=1)
    most_runs = int(np.where(unfinished, sweep.replica_bounds[1], results.wanted).sum())
    return Plan(
        points=sweep.point_count,
        runs=runs,
        stored=runs - int(missing.sum()),
        dataset_bytes=sweep.dataset_bytes(int(results.wanted.max())),
        core_seconds=_core_seconds(make_tasks(sweep, results, missing)) if missing.any() else 0,
        most_runs=most_runs if most_runs > runs else None,
    )


def _core_seconds(tasks: list[Task]) -> float:
    """Correct the tasks' rough costs by timing a sample, spread evenly over the work."""
    work = np.cumsum([task.seconds for task in tasks])
    places = np.searchsorted(work, work[-1] * (np.arange(_PILOT_TASKS) + 0.5) / _PILOT_TASKS)
    corrections = {place: _pilot(tasks[place]) / tasks[place].seconds for place in set(places)}
    return float(work[-1] * np.mean([corrections[place] for place in places]))


def _pilot(task: Task) -> float:
    """A task's seconds, from as much of it as fits: fewer replicas, then points, then steps."""
    allowed = len(task.replicas) * _PILOT_SECONDS / task.seconds  # in replicas of the whole task
    replicas = task.replicas[: max(1, round(allowed))].tolist()
    if task.method == "pair_approximation":
        batches = [[place] for place in range(len(task.points))]
    else:
        batches = [batch.members for batch in choose_batches(task.points)]
    sample = batches
    if allowed < 0.5:
        # At random, since a stride could fall in step with an axis of the grid.
        sample = random.Random(0).sample(batches, max(1, round(allowed * len(batches))))
    points = [task.points[place] for members in sample for place in members]
    steps = shortened = points[0].steps
    if allowed * len(batches) < 0.5:
        shortened = max(2, round(steps * allowed * len(batches)))

    def seconds(steps: int, replicas: list[int]) -> float:
        # Phases shrink with a run that would otherwise end within its first.
        phase_steps = points[0].phase_steps and max(1, min(points[0].phase_steps, steps // 2))
        short = [point._replace(steps=steps, phase_steps=phase_steps) for point in points]
        start = time.process_time()
        solve(task.method, short, task.seed, replicas, task.record_every)
        return time.process_time() - start

    seconds(shortened, replicas[:1])  # compiles and loads what the timed call needs
    measured = seconds(shortened, replicas)
    if shortened < steps:
        setting_up = seconds(2, replicas)
        measured = setting_up + max(measured - setting_up, 0) * steps / shortened
    return measured * len(task.replicas) / len(replicas) * len(batches) / len(sample)
