grids:
  main:
    datasets: ${profile.traffic}
    missing: [0.3, 0.7]
    repeats: ${profile.repeats}
    preview: true
