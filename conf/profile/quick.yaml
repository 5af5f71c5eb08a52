# Small data that needs no download.
name: quick
methods: [bdtfn_plain, bdtfn, bdtfn_printed, tnn, tlnm_tqr, latc_tubal, bdtfn_convex, tubal_concave]
limits: {seconds: 300}
# Tiny tensors cannot use a second thread, so each core gets runs of its own.
threads: 1
side_by_side: true

traffic:
  - {name: synthetic_traffic, params: {sensors: 200, slots: 48, days: 2}}
  - {name: synthetic_traffic, params: {sensors: 200, slots: 48, days: 4}}
images: {name: sample_images, params: {size: 64}}
video: {name: sample_video, params: {height: 24, width: 32, frames: 20}}

repeats: 2
ratio_repeats: 2
study_repeats: 1
frames: [2, 5, 10, 20]
ranks: [3, 6, 12, 24]

# One image, one video and one traffic set, for studies of many variants.
study:
  - {name: sample_images, params: {size: 48}, items: 1}
  - {name: sample_video, params: {height: 24, width: 32, frames: 10}}
  - {name: synthetic_traffic, params: {sensors: 30, slots: 48, days: 7}}

# Too small and too short to judge by: it only shows that the study runs.
depth:
  data: {name: sample_video, params: {height: 24, width: 32, frames: 4}}
  repeats: 3
  rank: 8
  round: 20
  max_iter: 40

# In place of the leaderboard's sources.
suite:
  repeats: 1
  sources:
    - {name: sample_images, params: {size: 48, blur: 0, noise: 0}, items: 1}
    - {name: sample_video, params: {height: 24, width: 32, frames: 8}}
    - {name: synthetic_cube, params: {size: 24, bands: 8}}
    - {name: synthetic_traffic, params: {sensors: 20, slots: 24, days: 7}}
  robust: ${.sources}

# For the experiment `patterns`.
leaderboard:
  images: {name: sample_images, params: {size: 64}, items: 1}
  videos: {name: sample_video, params: {height: 24, width: 32, frames: 10}}
  traffic: {name: synthetic_traffic, params: {sensors: 30, slots: 48, days: 7}}
  repeats: 1

# In place of the field's data. No printed figure stands beside these.
published:
  birmingham: {name: synthetic_traffic, params: {sensors: 16, slots: 18, days: 14}}
  classic: {name: sample_images, params: {size: 32, blur: 0, noise: 0}, items: 1}
  balloons: {name: synthetic_cube, params: {size: 24, bands: 8}}
  news: {name: sample_video, params: {height: 16, width: 20, frames: 6, colour: true}}
  hangzhou: []
  seattle: []
  highd: []
  aqi36: []
  glskf_airplane: []
