# From the network as printed to the trained one, and then one part changed at a time.
grids:
  main:
    datasets: ${profile.study}
    repeats: ${profile.study_repeats}
    preview: false
    methods:
      - {name: bdtfn_printed, label: "Step: as printed"}
      - {name: bdtfn_printed, label: "Step: + standardised data", params: &a {standardise: true}}
      - {name: bdtfn_printed, label: "Step: + centred sigmoid", params: &b {<<: *a, activation: centred_sigmoid}}
      - {name: bdtfn_printed, label: "Step: + neighbours as input", params: &c {<<: *b, fill: neighbours}}
      - {name: bdtfn_printed, label: "Step: + learned transform", params: &d {<<: *c, transform: learned}}
      - {name: bdtfn_printed, label: "Step: + L-BFGS", params: &e {<<: *d, optimiser: lbfgs}}
      - {name: bdtfn_printed, label: "Step: + whitened input", params: &f {<<: *e, whiten: true}}
      - {name: bdtfn_printed, label: "Step: + t-SVD start", params: &g {<<: *f, start: svd}}
      - {name: bdtfn_printed, label: "Step: + output penalty", params: &h {<<: *g, penalty: 0.7}}
      - {name: bdtfn_printed, label: "Step: + higher rank", params: &i {<<: *h, rank: null}}
      - {name: bdtfn_printed, label: "Step: + smoothness", params: &j {<<: *i, smoothness: 0.7}}
      - {name: bdtfn_printed, label: "Step: + validation stop", params: &k {<<: *j, validation: 0.1}}
      - {name: bdtfn_printed, label: "Step: + refilled input", params: {<<: *k, refill_every: 15}}
      - {name: bdtfn, label: "Step: + blend with the fill (BDTFN)"}

      - {name: bdtfn, label: "Depth: 1", params: {depth: 1}}
      - {name: bdtfn, label: "Depth: 2"}
      - {name: bdtfn, label: "Depth: 4", params: {depth: 4}}

      - {name: bdtfn, label: "Bias: with"}
      - {name: bdtfn, label: "Bias: without", params: {bias: false}}

      - {name: bdtfn, label: "Activation: sigmoid"}
      - {name: bdtfn, label: "Activation: sigmoid, not centred", params: {activation: sigmoid}}
      - {name: bdtfn, label: "Activation: tanh", params: {activation: tanh}}
      - {name: bdtfn, label: "Activation: ReLU", params: {activation: relu}}
      - {name: bdtfn, label: "Activation: none", params: {activation: none}}

      # The t-SVD start suits activations that are linear near 0. A random start favours none.
      - {name: bdtfn_printed, label: "Activation as printed: sigmoid"}
      - {name: bdtfn_printed, label: "Activation as printed: tanh", params: {activation: tanh}}
      - {name: bdtfn_printed, label: "Activation as printed: ReLU", params: {activation: relu}}

      - {name: bdtfn, label: "Transform: learned"}
      - {name: bdtfn, label: "Transform: DCT", params: {transform: dct}}
      - {name: bdtfn, label: "Transform: DFT", params: {transform: dft}}

      # The Hadamard layer does element-wise work for every unit of rank.
      - {name: bdtfn, label: "Pooling: bilinear"}
      - {name: bdtfn, label: "Pooling: bilinear, rank 16", params: {rank: 16}}
      - {name: bdtfn, label: "Pooling: Hadamard, rank 16", params: {rank: 16, pooling: hadamard}}
      # At so low a rank `bdtfn` can fall back on its fill, which would hide the difference.
      - {name: bdtfn_printed, label: "Pooling as printed: bilinear, rank 8", params: {rank: 8}}
      - {name: bdtfn_printed, label: "Pooling as printed: Hadamard, rank 8", params: {rank: 8, pooling: hadamard}}

      - {name: bdtfn, label: "Loss: squared error"}
      - {name: bdtfn, label: "Loss: + cross-entropy, weight 1", params: {cross_entropy: 1.0}}
      - {name: bdtfn, label: "Loss: + cross-entropy, weight 30", params: {cross_entropy: 30.0}}

      - {name: bdtfn, label: "Reference: starting fill alone", params: {max_iter: 0}}
      - {name: bdtfn, label: "Reference: one linear layer", params: {depth: 1, activation: none}}
      - {name: tnn, label: "Reference: TNN"}
      - ${extra_methods}
