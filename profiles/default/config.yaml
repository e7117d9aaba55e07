# Snakemake applies this profile to every run of the Snakefile beside it.
cores: all
rerun-incomplete: true
# The Snakefile takes its own lock, which a killed run does not leave behind.
nolock: true
scheduler: greedy
quiet: [host, reason]
