# The settings of `tensorfill compare`. Its cases are those of four experiments.
defaults:
  - common
  - profile: standard
  - experiment@experiments.leaderboard: leaderboard
  - experiment@experiments.published: published
  - experiment@experiments.patterns: patterns
  - experiment@experiments.robust: robust
  - _self_

field: []
stored: true  # false: run the rivals here too.
metric: null  # By default rmse, or rmse_all under a corruption.
out: null  # By default results/compare_NAME.
