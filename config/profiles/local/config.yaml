# What `lifegap run` passes to Snakemake on one machine. Use it with `snakemake --profile`, too.
scheduler: greedy # the default solves an integer programme before each job
max-checksum-file-size: 100000000 # so that touching a data file reruns nothing
rerun-incomplete: true
