name: quick
methods: [bdtfn, tnn, tlnm_tqr, latc_tubal]
limits: {seconds: 300}
repeats: 2
traffic:
  - {name: synthetic_traffic, params: {sensors: 200, slots: 48, days: 7}}
  - {name: synthetic_traffic, params: {sensors: 200, slots: 48, days: 14}}
images: {name: sample_images, params: {size: 64}}
video: sample_video
