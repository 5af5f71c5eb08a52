# The settings that Wu and Xu give their baselines.
title: paper's settings
methods:
  tnn: {rho: 1.0e-4, growth: 1.1, max_iter: 20}
  tlnm_tqr: {rank: 11, rho: 1.0e-2, growth: 1.5, max_iter: 20, start: zero}
# rho is in 1 / (the data's unit). The paper's pixels run to 255, and ours to 1.
pixels:
  tnn: {rho: 0.0255}
  tlnm_tqr: {rho: 2.55}
