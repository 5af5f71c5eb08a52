# The settings of tensorfill.sweep().
defaults:
  - common
  - _self_

curve: null
preview: null
metric: rmse
out: results/run
