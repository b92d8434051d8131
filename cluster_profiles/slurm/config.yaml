# Sends the sweeps to Slurm. Your site's settings go in cluster.yaml, beside this file.
# The file is named as a resource, since any `--config` would discard a `config:` given here, and
# twice, since `--default-resources` or `--set-resources` would discard one of the two.
default-resources:
  cluster_file: "'cluster_profiles/slurm/cluster.yaml'"
  mem_mb: 1000    # neither is used, but Snakemake warns when it works them out itself
  disk_mb: 1000
set-resources:
  sweep:
    cluster_file: "'cluster_profiles/slurm/cluster.yaml'"
