# RMSE against iterations, and against tubal rank.
grids:
  iterations:
    datasets: ${profile.video}
    repeats: ${profile.repeats}
    curve: true
  ranks:
    datasets: ${profile.video}
    repeats: ${profile.repeats}
    method_sweep:
      rank: ${profile.ranks}
    preview: false
