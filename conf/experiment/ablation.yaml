# From the network as printed to the trained one, then our additions, then one part varied.
grids:
  main:
    <<: &cases
      datasets: ${profile.study}
      repeats: ${profile.study_repeats}
      preview: false
      curve: false
    methods:
      - {name: bdtfn_printed, label: "Step: as printed"}
      - {name: bdtfn_printed, label: "Step: + standardised data", params: &a {standardise: true}}
      - {name: bdtfn_printed, label: "Step: + centred sigmoid", params: &b {<<: *a, activation: centred_sigmoid}}
      - {name: bdtfn_printed, label: "Step: + learned transform", params: &c {<<: *b, transform: learned, detail: whitened}}
      - {name: bdtfn_printed, label: "Step: + L-BFGS", params: &d {<<: *c, optimiser: lbfgs}}
      - {name: bdtfn_printed, label: "Step: + whitened input", params: &e {<<: *d, whiten: true}}
      - {name: bdtfn_printed, label: "Step: + t-SVD start", params: &f {<<: *e, start: svd}}
      - {name: bdtfn_printed, label: "Step: + norm penalty", params: &g {<<: *f, penalty: 0.8, taper: 2.0}}
      - {name: bdtfn_printed, label: "Step: + higher rank", params: &h {<<: *g, rank: null}}
      - {name: bdtfn_printed, label: "Step: + validation stop", params: &i {<<: *h, validation: 0.1}}
      - {name: bdtfn_printed, label: "Step: + refilled input", params: {<<: *i, refill_every: 10, last_rounds: 3, max_iter: 400}}
      - {name: bdtfn_plain, label: "Step: + momentum and easing (BDTFN)"}

      - {name: bdtfn_plain, label: "Additions (ours): + neighbours as input", params: &j {fill: neighbours}}
      - {name: bdtfn_plain, label: "Additions (ours): + smoothness", params: &k {<<: *j, smoothness: 0.7}}
      - {name: bdtfn_plain, label: "Additions (ours): + blend with the fill", params: {<<: *k, blend: true}}

      - {name: tubal_concave, label: "No network (ours): nuclear norm, DFT, validation stop", params: {taper: 0.0, transform: dft, momentum: 0.0, last_steps: 1}}
      - {name: tubal_concave, label: "No network (ours): + momentum and last steps", params: {taper: 0.0, transform: dft}}
      - {name: tubal_concave, label: "No network (ours): + transform learned from the data", params: {taper: 0.0, detail: none}}
      - {name: tubal_concave, label: "No network (ours): + learned from its detail", params: {taper: 0.0}}
      - {name: tubal_concave, label: "No network (ours): + concave penalty (Tubal concave)"}

      - {name: bdtfn_plain, label: "Penalty: concave"}
      - {name: bdtfn_convex, label: "Penalty: convex"}

      - {name: bdtfn_plain, label: "Bias: with"}
      - {name: bdtfn_plain, label: "Bias: without", params: {bias: false}}

      - {name: bdtfn_plain, label: "Transform: learned"}
      - {name: bdtfn_plain, label: "Transform: DCT", params: {transform: dct}}
      - {name: bdtfn_plain, label: "Transform: DFT", params: {transform: dft}}

      # The Hadamard layer does element-wise work for every unit of rank.
      - {name: bdtfn_plain, label: "Pooling: bilinear, rank 8", params: {rank: 8}}
      - {name: bdtfn_plain, label: "Pooling: Hadamard, rank 8", params: {rank: 8, pooling: hadamard}}

      - {name: bdtfn_plain, label: "Loss: squared error"}
      - {name: bdtfn_plain, label: "Loss: + cross-entropy, weight 1", params: {cross_entropy: 1.0}}
      - {name: bdtfn_plain, label: "Loss: + cross-entropy, weight 30", params: {cross_entropy: 30.0}}

      - {name: bdtfn, label: "Reference: BDTFN+"}
      - {name: tnn, label: "Reference: TNN"}
      - {name: latc_tubal, label: "Reference: LATC-Tubal"}
      - ${extra_methods}

  # The rivals had fewer trials on the tuning data than BDTFN, so here they are tuned on each mask.
  tnn:
    <<: *cases
    methods: {name: tnn, label: "Reference: TNN, tuned"}
    search_space: {transform: [dct, learned]}
  latc_tubal:
    <<: *cases
    methods: {name: latc_tubal, label: "Reference: LATC-Tubal, tuned"}
    search_space: {threshold: [1.0, 3.0, 10.0], ar_weight: [0.0, 2.0, 5.0, 20.0]}
