# Settings shared by `tensorfill run` and `tensorfill paper`.
preset: null  # "paper" gives the baselines the settings that the paper gave them.
tune: false
trials: 8  # For each method, when tuning.
interval: null  # A level such as 0.9: also record the coverage and score of the intervals.
force: false  # Solve even the runs that are already stored.
fills_gb: 0.2  # The most that the folder keeps of filled tensors, for later metrics and figures.
threads: null  # For each run. By default every core, or one under a parallel launcher.
jobs: null  # For a parallel launcher. By default one for each core, or 16 on a cluster.
limits:
  seconds: 14400
  memory_gb: null  # By default 80% of what the machine, container or Slurm job has.

hydra:
  output_subdir: null
  job:
    name: tensorfill
  run:
    dir: ${out}/hydra
  sweep:
    dir: ${out}/hydra
