# Where the lead of BDTFN+ comes from: its rivals, blended with the same fill by the same rule.
grids:
  traffic:
    datasets: ${profile.traffic}
    missing: [0.3, 0.7]
    least_repeats: ${oc.select:profile.least_repeats,1}
    <<: &field
      preview: false
      curve: false
      methods:
        - {name: bdtfn, params: {max_iter: 0}, label: The fill alone}
        - tnn
        - tnn_blended
        - latc_tubal
        - latc_tubal_blended
        - bdtfn_plain
        - bdtfn
        - ${extra_methods}
  images:
    <<: *field
    datasets: ${profile.images}
    items: 5
  video:
    <<: *field
    datasets: ${profile.video}
    repeats: 2
    least_repeats: ${oc.select:profile.least_repeats,1}
