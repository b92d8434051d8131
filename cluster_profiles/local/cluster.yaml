backend: local
# jobs: 4    # cores to use; by default those that `snakemake --cores` allows
