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
metric: null  # One or several. By default rmse, or rmse_all under a corruption.
show: {}  # What the main table and the figures show. docs/compare.md has the keys.
curve: null  # true: fine convergence curves.
fills_gb: 2
out: null  # By default results/compare_NAME.
