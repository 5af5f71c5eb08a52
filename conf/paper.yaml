defaults:
  - common
  - profile: quick
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none
  - _self_

only: ${oc.select:profile.only,null}  # Experiments or artefacts, such as table1,fig7.
methods: ${profile.methods}
extra_methods: []  # Added to every table and figure.
metric: rmse  # The leaderboard and the general rankings go by it.
pick: null  # The method that their figures pick out. By default your own, or else BDTFN.
fills_gb: 0
threads: ${oc.select:profile.threads,null}
limits:
  seconds: ${oc.select:profile.limits.seconds,14400}
  memory_gb: ${oc.select:profile.limits.memory_gb,null}
out: results/${profile.name}

hydra:
  help:
    app_name: tensorfill paper
    header: |
      Run the paper's experiments, and draw their tables and figures.

        tensorfill paper profile=quick|standard|full [only=table1,fig7] [extra_methods=mine] [out=DIR]
        tensorfill paper only=leaderboard profile=standard out=results/leaderboard
        tensorfill paper only=robust profile=standard out=results/robust
        tensorfill paper only=published profile=standard [methods=tctv,fctn] out=results/published
