# Tests of the observations on the printed results. None of these variants enters a ranking.
grids:
  traffic:
    datasets: ${profile.traffic}
    missing: [0.3, 0.7]
    methods: &variants
      - ${methods}
      - {name: tnn, preset: paper, label: "TNN, paper's settings"}
      - {name: tlnm_tqr, preset: paper, label: "TLNM-TQR, paper's settings"}
      - {name: bdtfn_plain, diagnostic: true, label: "BDTFN fitted to the complete tensor (diagnostic)"}
    preview: false
    curve: false
  images:
    datasets: ${profile.images}
    items: 5
    methods: *variants
    preview: false
    curve: false
  video:
    datasets: ${profile.video}
    methods: *variants
    preview: false
    curve: false
