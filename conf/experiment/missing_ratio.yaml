# Figures 7 and 8.
grids:
  main:
    datasets: ${profile.video}
    missing: [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
    repeats: ${profile.ratio_repeats}
    preview: false
    curve: false
