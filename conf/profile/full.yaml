# The paper's own data and number of repeats.
defaults: [/suite@suite, _self_]
name: full
methods: [bdtfn_plain, bdtfn, bdtfn_printed, tnn, tlnm_tqr, latc_tubal, bdtfn_convex, tubal_concave]
limits: {seconds: 86400}

# Your own copies, as in profile.pems.path=FOLDER profile.clip.path=FILE. By default, downloads.
pems: {path: null, sensors: 11160, synthetic: false}
clip: {path: null, frames: 40}

traffic:
  - {name: pems4w, params: "${profile.pems}"}
  - {name: pems8w, params: "${profile.pems}"}
images: bsds
video: {name: basketball_paper, params: "${profile.clip}"}

repeats: 1
least_repeats: 1  # Where a tensor is judged alone, and so by its masks.
ratio_repeats: 50
study_repeats: 1
frames: [2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40]
ranks: [2, 4, 8, 16, 32, 64, 128]

# For studies of many variants.
study:
  - {name: bsds, items: 5}
  - ${profile.video}
  - pemsd7

# Smaller data, on which each depth and activation is tuned for each of three masks.
depth:
  data:
    - {name: sample_images, params: {size: 160}, items: 1}
    - {name: basketball_paper, params: {path: "${profile.clip.path}", frames: 4}}
    - {name: pemsd7, params: {days: 3}}
  repeats: 3
  rank: 48
  round: 100
  max_iter: 400

suite: {repeats: 3}

# For the experiment `patterns`.
leaderboard:
  images: bsds
  videos: [basketball, carphone]
  traffic: [pemsd7, hangzhou]
  repeats: 3
