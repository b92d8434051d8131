"""Each file NAME.yaml in workflow/sweeps gives the dataset results/SCALE/data/NAME.zarr."""

from collections import defaultdict

from spillover_core.workflow import Sweeps, pass_signals_to_children

SWEEPS = Sweeps(
    source("workflow/sweeps"),
    changes=config["preview"] if SCALE == "preview" else {},
    store="results/store",  # no rule's output, since Snakemake deletes those
    results=RESULTS,
)


def cluster_file(resources):
    return source(resources.get("cluster_file", "cluster_profiles/local/cluster.yaml"))


# Before any rule, compute all the sweeps that this call needs on one cluster.
onstart:
    pass_signals_to_children()
    due, together = set(workflow.dag.needrun_jobs()), defaultdict(list)
    for job in [] if workflow.touch else due:
        if job.rule.name == "sweep" and due.isdisjoint(workflow.dag.dependencies[job]):
            together[cluster_file(job.resources)].append(job.wildcards.sweep)
    for cluster, names in together.items():
        SWEEPS.compute(names, cluster, workflow.cores)


onsuccess:
    SWEEPS.clear()


onerror:
    SWEEPS.clear()
    # Snakemake's --quiet would hide which job failed, and why.
    for job in workflow.scheduler.failed:
        for path in filter(os.path.exists, job.log):
            ending = Path(path).read_text().splitlines()[-3:]
            print(f"{job.rule} failed. {path} ends:", *ending, sep="\n  ", file=sys.stderr)


rule sweep:
    """Pick the dataset up. Compute it only if it had to wait for a rule that makes its network."""
    input:
        lambda wildcards: SWEEPS.files(wildcards.sweep),
    output:
        directory(dataset("{sweep}")),
    log:
        RESULTS + "/logs/{sweep}.log",
    wildcard_constraints:
        sweep="|".join(map(re.escape, SWEEPS.names)),
    params:
        identity=lambda wildcards: SWEEPS.identity(wildcards.sweep),
        compute=lambda wildcards, threads, resources: SWEEPS.command(
            [wildcards.sweep], cluster_file(resources), threads
        ),
    threads: workflow.cores  # one cluster at a time, so that `jobs` bounds the whole workflow
    priority: 1
    shell:
        """
        staged={SWEEPS.staging:q}/{wildcards.sweep:q}
        test -e "$staged.log" || {params.compute:q} $$
        mv "$staged.log" {log:q}
        test -d "$staged.zarr" && mv "$staged.zarr" {output:q}
        """
