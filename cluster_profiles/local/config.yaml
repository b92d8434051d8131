# Applies to every `snakemake` call, through the link profiles/default.
cores: all
rerun-incomplete: true
keep-going: true     # a sweep that fails spares the others' figures
scheduler: greedy    # the default starts a solver for each choice
