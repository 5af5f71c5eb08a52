# Figures 9 and 10.
grids:
  main:
    datasets: ${profile.video}
    dataset_sweep:
      frames: ${profile.frames}
    repeats: ${profile.repeats}
    least_repeats: ${oc.select:profile.least_repeats,1}
    preview: false
    curve: false
