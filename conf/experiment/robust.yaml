# The methods that denoise, and the best of the others, on noisy readings with half of them hidden.
# `all` stands for those in `among`. One that you name in `methods=` runs everywhere.
default: false
optional_data: true
grids:
  main: &main
    datasets: ${oc.select:profile.suite.robust,[]}
    patterns: random
    missing: 0.5
    corruptions: [gaussian, impulse, laplace+outliers]
    methods: ${field}
    among:
      - &rivals [brtf, gtnln, rctv, rtc_snn, rtc_tnn, rtctv]
      - [auto, screened, glskf, interp, kriging, tctv]
      # A control: the best published method gets our screening.
      - {name: screened, label: Screened t-CTV, params: {fill: tctv}}
    repeats: ${oc.select:profile.suite.repeats,1}
    seed_per_tensor: true
    curve: false
  tuned:
    <<: *main
    tune: true
    among: *rivals
