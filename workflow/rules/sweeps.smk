"""Each file NAME.yaml in workflow/sweeps gives the dataset results/SCALE/data/NAME.zarr."""

import json
import os
import re

from dask.system import cpu_count

from spillover_core import SpilloverError
from spillover_core.cluster.schema import ClusterKeys
from spillover_core.inputs.documents import Document
from spillover_core.sweep.grid import Sweep

STORE = "results/store"  # no rule's output, since Snakemake deletes those
LOCAL_CLUSTER = "cluster_profiles/local/cluster.yaml"


def or_exit(read, *arguments):
    """Bad input stops the workflow before anything runs, and without a traceback."""
    try:
        return read(*arguments)
    except SpilloverError as error:
        sys.exit(f"Error: {error}")


SWEEPS = {path.stem: or_exit(Sweep.load, path) for path in Path("workflow/sweeps").glob("*.yaml")}


def sweep_file(wildcards):
    if SCALE == "preview" and wildcards.sweep in config["preview"]:
        return f"{RESULTS}/sweeps/{wildcards.sweep}.json"
    return f"workflow/sweeps/{wildcards.sweep}.yaml"


def preview_text(wildcards):
    content, changes = SWEEPS[wildcards.sweep].resolved(), config["preview"][wildcards.sweep]
    for key, path in SWEEPS[wildcards.sweep].network_files.items():
        content["parameters"][key]["file"] = os.path.relpath(path, f"{RESULTS}/sweeps")
    parameters = content["parameters"] | changes.get("parameters", {})
    return json.dumps(content | changes | {"parameters": parameters})


def cluster_options(wildcards, threads, resources):
    path = resources.get("cluster_file", LOCAL_CLUSTER)
    keys = or_exit(lambda: Document.load(path, "cluster").validate(ClusterKeys))
    if keys.backend == "local":
        return ["--cluster", path, "--workers", keys.jobs or min(threads, cpu_count())]
    return ["--cluster", path]


rule sweep:
    input:
        sweep=sweep_file,
        networks=lambda wildcards: list(SWEEPS[wildcards.sweep].network_files.values()),
    output:
        directory(dataset("{sweep}")),
    log:
        RESULTS + "/logs/{sweep}.log",
    wildcard_constraints:
        sweep="|".join(map(re.escape, SWEEPS)),
    params:
        model=lambda wildcards: SWEEPS[wildcards.sweep].fingerprints(),  # new rules, new dataset
        cluster=cluster_options,
    threads: workflow.cores  # one sweep at a time, so that `jobs` bounds the whole workflow
    shell:
        "exec {PYTHON:q} -m spillover_core run {input.sweep:q} --out {output:q} --store {STORE:q} "
        "{params.cluster:q} --log {log:q} --parent $PPID"


rule preview_sweep:
    output:
        RESULTS + "/sweeps/{sweep}.json",
    log:
        RESULTS + "/logs/{sweep}.preview.log",
    params:
        text=preview_text,
    shell:
        "printf '%s\\n' {params.text:q} > {output:q} 2> {log:q}"
