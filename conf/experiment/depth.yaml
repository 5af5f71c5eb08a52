# Depths and activations. The t-SVD start keeps every layer nearly linear, so only random starts can
# test them. The defaults serve a profile that has no `depth`.
grids:
  random:
    <<: &cases
      datasets: ${oc.select:profile.depth.data,${profile.study}}
      repeats: ${oc.select:profile.depth.repeats,3}
      preview: false
      curve: false
    search_space:  # Sigmoid and ReLU cannot give a negative factor, so they need positive data.
      standardise: [true, false]
      drive: [0.1, 0.3, 1.0]
    methods:
      - name: bdtfn_plain
        label: "Activation, from a random start: tanh"
        params: &tanh
          start: random
          activation: tanh
          drive: 0.3
          transform: dct
          momentum: 0.0
          easing: 1.0
          last_rounds: 1
          rank: ${oc.select:profile.depth.rank,48}
          refill_every: ${oc.select:profile.depth.round,100}
          max_iter: ${oc.select:profile.depth.max_iter,400}
      - {name: bdtfn_plain, label: "Activation, from a random start: sigmoid", params: {<<: *tanh, activation: sigmoid}}
      - {name: bdtfn_plain, label: "Activation, from a random start: ReLU", params: {<<: *tanh, activation: relu}}
      - {name: bdtfn_plain, label: "Activation, from a random start: none", params: {<<: *tanh, activation: none}}
      - {name: bdtfn_plain, label: "Depth, from a random start: 1 layer", params: {<<: *tanh, depth: 1}}
      - {name: bdtfn_plain, label: "Depth, from a random start: 2 layers", params: *tanh}
      - {name: bdtfn_plain, label: "Depth, from a random start: 4 layers", params: {<<: *tanh, depth: 4}}
  svd:
    <<: *cases
    methods:
      - {name: bdtfn_plain, label: "From the t-SVD start: 1 linear layer", params: {depth: 1, activation: none}}
      - {name: bdtfn_plain, label: "From the t-SVD start: 1 layer", params: {depth: 1}}
      - {name: bdtfn_plain, label: "From the t-SVD start: 2 layers (BDTFN)"}
      - {name: bdtfn_plain, label: "From the t-SVD start: 4 layers", params: {depth: 4}}
      - {name: tnn, label: "Reference: TNN"}
      - ${extra_methods}
