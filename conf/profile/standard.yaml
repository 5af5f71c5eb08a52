# Real data, with stand-ins for the paper's traffic data and its clip.
defaults: [/suite@suite, _self_]
name: standard
methods: [bdtfn_plain, bdtfn, bdtfn_printed, tnn, tlnm_tqr, latc_tubal, bdtfn_convex, tubal_concave]
limits: {seconds: 900}

traffic:
  - {name: pemsd7, params: {days: 14}}
  - pemsd7
images: bsds
video: basketball

repeats: 1
least_repeats: 3  # Where a tensor is judged alone, and so by its masks.
ratio_repeats: 5
study_repeats: 1
frames: [2, 5, 10, 20, 30, 40]
ranks: [8, 16, 32, 64, 128]

# One image, one video and one traffic set, for studies of many variants.
study:
  - {name: bsds, items: 1}
  - {name: basketball, params: {frames: 20}}
  - {name: pemsd7, params: {days: 14}}

# Smaller data, on which each depth and activation is tuned for each of three masks.
depth:
  data:
    - {name: sample_images, params: {size: 160}, items: 1}
    - {name: basketball, params: {frames: 4}}
    - {name: pemsd7, params: {days: 3}}
  repeats: 3
  rank: 48
  round: 100
  max_iter: 400

# For the experiment `patterns`.
leaderboard:
  images: {name: bsds, items: 2}
  videos:
    - {name: basketball, params: {frames: 20}}
    - {name: carphone, params: {frames: 20}}
  traffic:
    - {name: pemsd7, params: {days: 14}}
    - hangzhou
  repeats: 1
  slow:
    images: {name: bsds, items: 1}
    videos: {name: basketball, params: {frames: 20}}
    traffic: {name: pemsd7, params: {days: 14}}
