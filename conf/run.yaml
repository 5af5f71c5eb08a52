defaults:
  - common
  - method: tnn
  - dataset: sample_images
  - pattern: random
  - corruption: none
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none
  - _self_

item: null  # By default every item of the data set.
missing: 0.5
seed: 0
curve: null  # true: a fine convergence curve. null: a rough one. false: none.
preview: null  # true: of every item. null: of the first. false: none.
out: results/run

hydra:
  help:
    app_name: tensorfill run
    header: |
      Run methods on data sets, and store the scores in out/runs.csv.

        tensorfill run method=tnn method.max_iter=20 dataset=sample_images missing=0.5 out=DIR
        tensorfill run -m method=tnn,bdtfn dataset=sample_video dataset.frames=10,40 seed='range(5)'
        tensorfill run -m method='glob(*)' hydra/launcher=joblib
        tensorfill run -m method=rtctv,tctv corruption=gaussian+impulse corruption.rate=0.1,0.2
        tensorfill run experiment=NAME profile=quick
