# Every method, on every kind of data, under the patterns that fit it.
default: false
grids:
  images:
    <<: &field
      methods: [all, "${extra_methods}"]
      missing: [0.3, 0.5, 0.7]
      repeats: ${profile.leaderboard.repeats}
    datasets: ${profile.leaderboard.images}
    patterns: [random, pixels, rectangles, stripes]
  videos:
    <<: *field
    datasets: ${profile.leaderboard.videos}
    patterns: [random, rectangles, frames]
  traffic:
    <<: *field
    datasets: ${profile.leaderboard.traffic}
    patterns: [random, fibres, blackout]
