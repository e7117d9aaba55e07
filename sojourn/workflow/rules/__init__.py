"""What the Snakemake rules need: their commands, fingerprints, costs, and the state of a run."""
