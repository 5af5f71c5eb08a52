# Tables 1 and 2, and Figure 2.
grids:
  main:
    datasets: ${profile.traffic}
    missing: [0.3, 0.7]
    repeats: ${profile.repeats}
    least_repeats: ${oc.select:profile.least_repeats,1}
    band: ${oc.select:profile.band,0.9}
