# A few large tensors, under every pattern that fits them and at three ratios.
default: false
grids:
  images: &images
    <<: &all
      methods: ${field}
      without:
        - &robust [brtf, gtnln, rctv, rtc_snn, rtc_tnn, rtctv, screened]
        - [costco, cp_wopt, kbr, m2dmtf, reptrfd, s2ntnn, spc]
        - [auto_published, bcpf, bdtfn_convex, bdtfn_printed, bgcp, btmf, fctn, glskf, hlrtf, imputeformer, knn, latc, latc_tubal_blended, lrtfr, saits, tnn_blended, trlrf, trmf]
      missing: [0.3, 0.5, 0.7]
      repeats: ${profile.leaderboard.repeats}
    datasets: ${profile.leaderboard.images}
    patterns: [random, pixels, rectangles, stripes]
  videos: &videos
    <<: *all
    datasets: ${profile.leaderboard.videos}
    patterns: [random, rectangles, frames]
  traffic: &traffic
    <<: *all
    datasets: ${profile.leaderboard.traffic}
    patterns: [random, fibres, blackout]

  # The slow methods join on one mask of each pattern, on one item of each kind.
  # Four of the networks would take minutes for each even there.
  images_slow:
    <<: [&subset {without: [*robust, bdtfn_convex, costco, imputeformer, reptrfd, s2ntnn], missing: 0.5, repeats: 1}, *images]
    datasets: ${oc.select:profile.leaderboard.slow.images,${profile.leaderboard.images}}
  videos_slow:
    <<: [*subset, *videos]
    datasets: ${oc.select:profile.leaderboard.slow.videos,${profile.leaderboard.videos}}
  traffic_slow:
    <<: [*subset, *traffic]
    datasets: ${oc.select:profile.leaderboard.slow.traffic,${profile.leaderboard.traffic}}
