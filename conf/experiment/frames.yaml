# Figures 9 and 10.
grids:
  main:
    datasets: ${profile.video}
    dataset_sweep:
      frames: ${profile.frames}
    repeats: ${oc.select:profile.lone_repeats,${profile.repeats}}
    preview: false
    curve: false
