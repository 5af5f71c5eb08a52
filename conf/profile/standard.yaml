# Real data, with stand-ins for the paper's traffic data and its clip.
name: standard
methods: [bdtfn, tnn, tlnm_tqr, latc_tubal]
limits: {seconds: 900}

traffic:
  - {name: pemsd7, params: {days: 14}}
  - pemsd7
images: bsds
video: basketball

repeats: 1
ratio_repeats: 5
study_repeats: 1
frames: [2, 5, 10, 20, 30, 40]
ranks: [8, 16, 32, 64, 128]

# One image, one video and one traffic set, for studies of many variants.
study:
  - {name: bsds, items: 1}
  - {name: basketball, params: {frames: 20}}
  - {name: pemsd7, params: {days: 14}}

leaderboard:
  images: {name: bsds, items: 2}
  videos:
    - {name: basketball, params: {frames: 20}}
    - {name: carphone, params: {frames: 20}}
  traffic:
    - {name: pemsd7, params: {days: 14}}
    - hangzhou
  repeats: 1
