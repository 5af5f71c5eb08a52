# The protocols of other papers. A profile may put other data in a set's place, as `quick` does.
# `without` keeps a method out of `all`. One that you name in `methods=` runs everywhere.
default: false
grids:
  birmingham_readings: &birmingham
    datasets: ${oc.select:profile.published.birmingham,birmingham}
    patterns: readings
    missing: [0.4, 0.6]
    seed: 1000
    <<: &own
      methods: ${field}
      without: &controls
        - [auto_published, bdtfn_convex, bdtfn_printed, tnn_blended, latc_tubal_blended]
        - [brtf, gtnln, rctv, rtc_snn, rtc_tnn, rtctv, screened]  # These are for corrupt readings.
        - [costco, cp_wopt, kbr, m2dmtf, reptrfd, s2ntnn, spc, tmac]  # These run in the leaderboard alone.
  birmingham_days: {<<: *birmingham, patterns: days, missing: 0.4}
  hangzhou_readings: &hangzhou
    <<: &sensors {methods: "${field}", without: [*controls, saits, imputeformer]}
    seed: 1000
    datasets: ${oc.select:profile.published.hangzhou,hangzhou}
    patterns: readings
    missing: [0.4, 0.6]
  hangzhou_random: {<<: *hangzhou, patterns: random, missing: [0.3, 0.7, 0.9]}
  hangzhou_days: {<<: *hangzhou, patterns: days, missing: [0.3, 0.4, 0.7]}
  hangzhou_blockouts: {<<: *hangzhou, patterns: blockouts, missing: 0.3}
  seattle:
    <<: *sensors
    datasets: ${oc.select:profile.published.seattle,seattle}
    patterns: readings
    missing: 0.5
    seed: 6
  highd:
    <<: *own
    datasets: ${oc.select:profile.published.highd,highd}
  aqi36:
    <<: *own
    datasets: ${oc.select:profile.published.aqi36,aqi36}

  # Nobody published these masks, so we draw them. The slow methods run at 10% observed.
  classic: &classic
    methods: ${field}
    without: [*controls, hlrtf, lrtfr]
    datasets: ${oc.select:profile.published.classic,classic}
    missing: [0.95, 0.9, 0.8, 0.7]
  classic_slow: {<<: [*own, *classic], missing: 0.9}
  balloons: &balloons
    <<: &pixels
      methods: ${field}
      without: [*controls, bdtfn_plain, hlrtf, lrtfr]
      missing: [0.95, 0.9, 0.8]
    datasets: ${oc.select:profile.published.balloons,balloons}
  balloons_slow: {<<: [*own, *balloons], missing: 0.9}
  news: &news
    <<: *pixels
    datasets: ${oc.select:profile.published.news,news}
  news_slow: {<<: [*own, *news], missing: 0.9}
  glskf_airplane:
    <<: *own
    datasets: ${oc.select:profile.published.glskf_airplane,glskf_airplane}
