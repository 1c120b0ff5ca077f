"""What the Snakemake rules and their steps share."""
