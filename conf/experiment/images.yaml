# Figures 3 to 5, and Table 3.
grids:
  examples:
    datasets: ${profile.images}
    items: 5
    repeats: ${profile.repeats}
    preview: true
  main:
    datasets: ${profile.images}
    repeats: ${profile.repeats}
