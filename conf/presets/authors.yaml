# The settings in the rivals' own code, in place of our defaults. Where the authors choose a setting
# for each data set, as with most ranks, it is left to you. docs/rivals.md lists theirs.
title: authors' settings
methods:
  bgcp: {scale: 1, burn_in: 1000, samples: 200}
  btmf: {scale: 1, start: 0.1, burn_in: 1000, samples: 200}
  trmf: {scale: 1, lambda_w: 500, lambda_x: 500, lambda_theta: 500, eta: 0.03, max_iter: 200}
  latc: {rho: 1.0e-5, tol: 1.0e-4, max_iter: 100}
  lrtc_tnn: {rho: 1.0e-5, truncation: 0.1, tol: 1.0e-4, max_iter: 100}
  lstc_tubal: {rho: 5.0e-5, smoothing: 0.5, tol: 1.0e-4, max_iter: 100}
  lcr: {smoothing: 1, width: 2, max_iter: 100}
  tmac: {scale: 1}
  cp_wopt: {max_iter: 1000}
  m2dmtf: {lam_z: 1.0e-3, lam_w: 1.0e-3, lam_c: 1.0e-3, max_iter: 1000}
  costco: {rank: 20, channels: 20, batch_size: 256, learning_rate: 1.0e-4, least_steps: 0, start_at_mean: false, max_iter: 50}
  tctv: {transform: dct, growth: 1.1}
  rtc_tnn: {weight: 1}
  rtctv: {weight: 1, growth: 1.25}
  rtc_snn: {scale: 1, weight: 1, mu: 1.0e-4, growth: 1.1, tol: 1.0e-5}
  gtnln: {scale: 1, weight: 1, mu: 1.0e-6, growth: 1.1, tol: 1.0e-3}
# These assume pixels. Ours run to 1, so a scale of 1/255 gives a method 0 to 255.
pixels:
  htnn: {rho: 1.0e-4, growth: 1.2}
  fctn: {scale: 1, rho: 0.1, tol: 1.0e-5, max_iter: 1000, dtype: float64}
  trlrf: {scale: 1, rank: 5, lam: 5, mu: 1, growth: 1.1, tol: 1.0e-6, max_iter: 300}
  bcpf: {scale: 0.00392156862745098, rank: 100, beta: 1.0e+4, nd: 1, max_iter: 30}
  glskf: {scale: 0.00392156862745098, rank: 20, length: 30, local_length: 5, taper: 20, rho: 20, gamma: 5, warm_up: 60, max_iter: 100}
  hlrtf: {scale: 1, gamma: 1.0e-9, weight_decay: 1.0e-7, learning_rate: 3.0e-3, max_iter: 4000}
  lrtfr: {scale: 1, omega: 2, weight_decay: 3, learning_rate: 1.0e-4, max_iter: 3000}
  kbr: {scale: 1, lam: 0.1, growth: 1.05, tol: 1.0e-5}
  spc: {scale: 0.00392156862745098, smoothing: 0.5, snr: 25}
  s2ntnn: {scale: 1, lam: 2.0e-7, start: planes, learning_rate: 1.0e-3, max_iter: 7000}
  reptrfd: {scale: 1, rank: 20, omega: 90, gamma1: 5.0e-5, gamma2: 5.0e-5, weight_decay: 0.5, annealed: false, learning_rate: 3.0e-4, max_iter: 6001}
  rctv: {scale: 1, rank: 13, tau: 0.8, beta: 50, lam: 1}
