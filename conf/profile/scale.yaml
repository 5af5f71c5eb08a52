# Tables 1 and 2 at the paper's sizes, on made-up readings in the PeMS format:
#   tensorfill paper profile=scale profile.path=FOLDER
name: scale
methods: [bdtfn_plain, bdtfn, tnn, tlnm_tqr, latc_tubal]
limits: {seconds: 7200}

only: [traffic]
path: ???
traffic:
  - {name: pems4w, params: {synthetic: true, path: "${profile.path}"}}
  - {name: pems8w, params: {synthetic: true, path: "${profile.path}"}}
repeats: 1
band: null  # Intervals would add to the memory that is measured here.
