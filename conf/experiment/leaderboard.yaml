# Every method on the suite's ranked sources, under five masks.
# `without` keeps a method out of `all`. One that you name in `methods=` runs everywhere.
default: false
optional_data: true
grids:
  core: &core
    datasets: ${profile.suite.sources}
    patterns: random
    missing: 0.8
    methods: ${field}
    without:
      - &robust [brtf, gtnln, rctv, rtc_snn, rtc_tnn, rtctv, screened]  # The experiment `robust` has them.
      - reptrfd
    repeats: ${profile.suite.repeats}
    seed_per_tensor: true
    curve: false
  shortened:  # Its authors' 6001 steps would take minutes on each source, and its row says so.
    <<: *core
    among: {name: reptrfd, label: RepTRFD (1000 steps)}
    without: []
  half: &fast
    <<: *core
    missing: 0.5
    without: &slow [*robust, bgcp, btmf, costco, hlrtf, imputeformer, knn, lrtfr, reptrfd, s2ntnn, saits]
  fibres: {<<: *fast, patterns: fibres, missing: 0.4}
  blocks: {<<: *fast, patterns: rectangles, missing: 0.3}
  slices: {<<: *fast, patterns: slices, missing: 0.3}
  tuned:
    <<: *core
    tune: true
    without:
      - *slow
      - [kbr, spc]  # Nine solves of these on each source would add most of an hour.
      - [bdtfn_convex, bdtfn_printed, mean]
      # Of our own methods, only BDTFN's control is tuned.
      - [auto, auto_published, bdtfn, cp_kriging, kriging, lrtc_tnn_warm, patches, state_space, tubal_shrinkage, waves]
