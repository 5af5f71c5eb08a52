# Table 4 and Figure 6. Figures 7 and 8 share these runs.
grids:
  main:
    datasets: ${profile.video}
    repeats: ${profile.ratio_repeats}
