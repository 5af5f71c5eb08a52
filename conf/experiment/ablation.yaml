# From the network as printed to the trained one, then our additions, then one part varied.
grids:
  main:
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
      - {name: bdtfn_printed, label: "Step: + norm penalty", params: &g {<<: *f, penalty: 0.55, taper: 2.0}}
      - {name: bdtfn_printed, label: "Step: + higher rank", params: &h {<<: *g, rank: null}}
      - {name: bdtfn_printed, label: "Step: + validation stop", params: &i {<<: *h, validation: 0.1}}
      - {name: bdtfn_printed, label: "Step: + refilled input", params: {<<: *i, refill_every: 10, last_rounds: 3}}
      - {name: bdtfn_plain, label: "Step: + momentum and easing (BDTFN)"}

      - {name: bdtfn_plain, label: "Additions (ours): + neighbours as input", params: &j {fill: neighbours}}
      - {name: bdtfn_plain, label: "Additions (ours): + smoothness", params: &k {<<: *j, smoothness: 0.7}}
      - {name: bdtfn_plain, label: "Additions (ours): + blend with the fill", params: {<<: *k, blend: true}}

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
