# RMSE against iterations, and against tubal rank.
grids:
  iterations:
    datasets: ${profile.video}
    methods: [bdtfn_plain, "${methods}"]
    repeats: ${profile.repeats}
    curve: true
  ranks:
    datasets: ${profile.video}
    methods: [bdtfn_plain, "${methods}"]
    repeats: ${profile.repeats}
    method_sweep:
      rank: ${profile.ranks}
    preview: false
