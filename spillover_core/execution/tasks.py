"""Cut the missing runs into tasks of some seconds each."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spillover_core.code_cache import source_digest
from spillover_core.errors import SpilloverError
from spillover_core.messages import count
from spillover_core.model.point import Point
from spillover_core.simulation.batches import choose_batches
from spillover_core.solve import solve
from spillover_core.store.fingerprint import fingerprint
from spillover_core.store.shelf import Runs, as_runs
from spillover_core.sweep.grid import Sweep
from spillover_core.sweep.results import Results

# Short tasks keep every core busy to the end, and long ones spare the driver.
_SHORTEST_SECONDS, _LONGEST_SECONDS, _FEWEST_TASKS = 1.0, 10.0, 200
_LARGEST_RESULT_BYTES = 16_000_000
_INTEGRATION_SECONDS = 0.005
_SECONDS_PER_LINK = 4e-7  # to draw a replica's networks
_SECONDS_PER_RECORD = 3e-5


@dataclass(frozen=True, repr=False, eq=False)
class Task:
    """Some replicas of some points that share a setting."""

    method: str
    seed: int
    record_every: int | None
    points: list[Point]
    keys: NDArray[np.bytes_]
    replicas: NDArray[np.intp]
    seconds: float  # a rough guess
    source: str
    fingerprints: dict[str, str]

    def __call__(self, checkpoint: Callable[[], None]) -> Runs:
        if source_digest() != self.source and any(
            fingerprint(subject) != expected for subject, expected in self.fingerprints.items()
        ):
            raise SpilloverError(
                "a worker has other model rules than the driver; install the same versions of "
                "spillover and its libraries on both"
            )
        replicas = self.replicas.tolist()
        solved = solve(self.method, self.points, self.seed, replicas, self.record_every, checkpoint)
        return as_runs(self.keys, self.replicas, solved.shares)

    @property
    def runs(self) -> int:
        return len(self.points) * len(self.replicas)

    def __str__(self) -> str:
        first = self.points[0]
        names = "mode", "p", "alpha", "beta", "n", "steps"
        values = ", ".join(
            f"{name}={getattr(first, name)}" for name in names if getattr(first, name) is not None
        )
        games = f"games {tuple(first.top_game)} and {tuple(first.bottom_game)}"
        replicas = f"replicas {self.replicas[0]} to {self.replicas[-1]}"
        return f"the task of {count(len(self.points), 'point')} from {values}, {games}, {replicas}"


def make_tasks(sweep: Sweep, results: Results, missing: NDArray[np.bool_]) -> list[Task]:
    """The longest come first, so that none is left to run alone at the end."""
    blocks = [
        (_costed_batches(sweep, results, rows), replicas)
        for rows, replicas in _blocks(results, missing)
    ]
    total = sum(seconds * len(replicas) for batches, replicas in blocks for _, seconds in batches)
    target = min(max(total / _FEWEST_TASKS, _SHORTEST_SECONDS), _LONGEST_SECONDS)
    most_runs = max(1, _LARGEST_RESULT_BYTES // results.shares[0, 0].nbytes)

    tasks, keys, fingerprints = [], sweep.keys, sweep.fingerprints()
    for batches, replicas in blocks:
        for rows, seconds in _packed(batches, target, most_runs):
            points = [results.points[row] for row in rows]
            first = points[0]
            networks = first.top_network, first.bottom_network
            if keys.method != "pair_approximation":
                seconds += _SECONDS_PER_LINK * sum(each.links(first.n) for each in networks)
            each_task = max(1, min(round(target / seconds), most_runs // len(rows)))
            for chosen in np.array_split(replicas, math.ceil(len(replicas) / each_task)):
                task = Task(
                    method=keys.method,
                    seed=keys.seed,
                    record_every=keys.record_every,
                    points=points,
                    keys=results.keys[rows],
                    replicas=chosen,
                    seconds=seconds * len(chosen),
                    source=source_digest(),
                    fingerprints=fingerprints,
                )
                tasks.append(task)
    return sorted(tasks, key=lambda task: -task.seconds)


def _blocks(
    results: Results, missing: NDArray[np.bool_]
) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """Rows and replicas, such that the rows share a setting and each lacks all those replicas."""
    by_setting = defaultdict(list)
    for row in np.flatnonzero(missing.any(axis=1)):
        by_setting[results.points[row].setting].append(row)
    for rows in map(np.array, by_setting.values()):
        by_lacking_rows = defaultdict(list)
        for replica, lacking in enumerate(missing[rows].T):
            by_lacking_rows[lacking.tobytes()].append(replica)
        for replicas in by_lacking_rows.values():
            if (lacking := missing[rows, replicas[0]]).any():
                yield rows[lacking], np.array(replicas)


def _costed_batches(
    sweep: Sweep, results: Results, rows: NDArray[np.intp]
) -> list[tuple[list[int], float]]:
    """The rows that advance together, and their seconds for one replica."""
    if sweep.keys.method == "pair_approximation":
        return [([row], _INTEGRATION_SECONDS) for row in rows]
    points = [results.points[row] for row in rows]
    recording = _SECONDS_PER_RECORD * sweep.record_count
    return [
        (rows[batch.members].tolist(), batch.seconds(points[0].steps) + recording)
        for batch in choose_batches(points)
    ]


def _packed(
    batches: list[tuple[list[int], float]], target: float, most_runs: int
) -> Iterator[tuple[list[int], float]]:
    """Batches in one task share each replica's networks, which are then drawn once."""
    rows: list[int] = []
    seconds = 0.0
    for members, cost in batches:
        if rows and (seconds + cost > target or len(rows) + len(members) > most_runs):
            yield rows, seconds
            rows, seconds = [], 0.0
        rows += members
        seconds += cost
    yield rows, seconds
