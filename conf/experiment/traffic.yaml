# Tables 1 and 2, and Figure 2.
grids:
  main:
    datasets: ${profile.traffic}
    missing: [0.3, 0.7]
    repeats: ${oc.select:profile.lone_repeats,${profile.repeats}}
    band: ${oc.select:profile.band,0.9}
