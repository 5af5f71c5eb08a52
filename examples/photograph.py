"""How much of a photograph can be recovered from a fifth of its values?

Each colour of each pixel is hidden with a probability of 0.8. A low-rank model alone, as in TNN,
leaves streaks. The methods that also know that neighbouring pixels are alike do far better.
"""

import matplotlib.pyplot as plt
import numpy as np

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.metrics import psnr, rmse

METHODS = {"tnn": "TNN", "bdtfn_plain": "BDTFN", "tctv": "t-CTV", "auto": "Auto (ours)"}

truth = get_dataset("sample_images", size=128).load("astronaut")
mask = np.random.default_rng(0).random(truth.shape) > 0.8  # True where observed.

pictures = {"Original": truth, "80% missing": truth * mask}
for name, title in METHODS.items():
    filled = tensorfill.complete(truth, mask, name, kind="image", bounds=(0, 1))
    pictures[f"{title}\n{psnr(rmse(truth, filled, ~mask)):.1f} dB"] = filled

figure, panels = plt.subplots(1, len(pictures), figsize=(9, 2.3), layout="constrained")
for panel, (title, picture) in zip(panels, pictures.items(), strict=True):
    panel.imshow(picture)
    panel.set_title(title)
    panel.axis("off")
figure.supxlabel("PSNR over the hidden values. NASA's photograph, from scikit-image.", size=9)
figure.savefig("photograph.png", dpi=130)
