# A verdict on each of the paper's claims. It has no runs of its own.
needs: [traffic, images, video, convergence, missing_ratio, frames, control, depth, ablation, diagnostics]
grids: {}
