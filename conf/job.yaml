# One job of a parallel launcher. Its runs are listed in folder/order.json.
defaults:
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none
  - _self_

folder: ???
job: ???

hydra:
  output_subdir: null
  job:
    name: tensorfill
  sweep:
    dir: ${folder}
