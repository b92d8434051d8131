"""The whole workflow from nothing, and an estimate of how many cores it could keep busy."""

import os
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from distributed import Client, LocalCluster

import spillover_core
from benchmarks import straightforward
from benchmarks.measuring import ROOT, header, row, seconds, steps_in
from spillover_core.execution.tasks import make_tasks
from spillover_core.scaffold import copy_workflow
from spillover_core.store.shelf import Shelf
from spillover_core.sweep.grid import Sweep
from spillover_core.sweep.results import Results

SWEEPS = sorted(
    set((ROOT / "workflow" / "sweeps").glob("*.yaml"))
    - {ROOT / "workflow" / "sweeps" / "fig5B_large.yaml"}
)


def _loop_seconds() -> float:
    """What the straightforward loop would take for the simulations alone."""
    simulated = [
        sweep for sweep in map(Sweep.load, SWEEPS) if sweep.keys.method != "pair_approximation"
    ]
    return (
        sum(
            straightforward.nanoseconds_a_step(each.points) * steps_in(each.resolved())
            for each in simulated
        )
        / 1e9
    )


def _tasks_a_second() -> float:
    """Each value of `steps` is a task of its own. The worker is another process, as on Slurm."""
    tasks = 3000
    parameters = {"mode": "nis", "p": 0.1, "n": 9}
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=8, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
        tempfile.TemporaryDirectory() as store,
    ):
        spillover_core.run({"parameters": parameters}, store=store, cluster=client)
        sweep = {"parameters": parameters | {"steps": range(tasks)}}
        return tasks / seconds(spillover_core.run, sweep, store=store, cluster=client)


def _children_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def whole_paper() -> None:
    rate, loop_before = _tasks_a_second(), _loop_seconds()
    with tempfile.TemporaryDirectory() as name:
        copy_workflow(folder := Path(name))
        cold, start = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}, _children_seconds()
        wall = seconds(
            subprocess.run,
            [sys.executable, "-m", "snakemake"],
            cwd=folder,
            env=cold,
            check=True,
            capture_output=True,
        )
        core = _children_seconds() - start
        files = sum(len(names) for _, _, names in os.walk(folder))
        loop = (loop_before + _loop_seconds()) / 2

        header("sweep", "wall time", "tasks", "longest task, s (rough)")
        work = shortest_wall = 0.0
        for path in SWEEPS:
            sweep = Sweep.load(path)
            results = Results(sweep, Shelf(folder / "empty", ""))
            tasks = make_tasks(sweep, results, results.missing())
            work += sum(task.seconds for task in tasks)
            shortest_wall += max(tasks[0].seconds, len(tasks) / rate)
            log = (folder / "results" / "paper" / "logs" / f"{path.stem}.log").read_text()
            row(
                f"`{path.stem}`",
                re.findall(r"reused \S+ in (.*)", log)[0],
                len(tasks),
                tasks[0].seconds,
            )
    print()
    header("wall time, s", "core time, s", "the loop, core hours", "ratio", "files left")
    row(round(wall), round(core), loop / 3600, loop / core, files)
    print(
        f"\nThe driver sustains {rate:.0f} tasks a second. Estimate: with one sweep at a time, "
        f"each as long as its longest task, the paper keeps {work / shortest_wall:.0f} cores busy."
    )
