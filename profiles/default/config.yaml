# Snakemake applies this profile to every run of the Snakefile beside it.
cores: all
rerun-incomplete: true
# The Snakefile takes its own lock, which a killed run does not leave behind.
nolock: true
# A rule's input is one file that stands for a directory, so a newer one counts even if its content is the same.
max-checksum-file-size: 0
# Not `code`: a rule's parameters say what it does, and a change in its wording must retrain nothing.
rerun-triggers: [mtime, params, input]
scheduler: greedy
quiet: [host, reason]
