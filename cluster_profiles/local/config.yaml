# Applies to every `snakemake` call, through the link profiles/default.
cores: all
rerun-incomplete: true
