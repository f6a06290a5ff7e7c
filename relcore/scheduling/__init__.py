"""What must be redone, the jobs that redo it, and the command that starts Snakemake."""
