# The settings of `tensorfill compare`. Its cases are those of three experiments.
defaults:
  - common
  - profile: standard
  - experiment@experiments.leaderboard: leaderboard
  - experiment@experiments.published: published
  - experiment@experiments.patterns: patterns
  - _self_

field: []
stored: true  # false: run the rivals here too.
metric: rmse
out: null  # By default results/compare_NAME.
