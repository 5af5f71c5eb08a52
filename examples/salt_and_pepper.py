"""What if some of the readings are wrong, and nobody knows which?

Half of the values are hidden, and a tenth of the rest are set to black or white. `complete` trusts
every reading, so the specks stay. `recover` estimates the readings too.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np

import tensorfill
from tensorfill.corruptions import corrupt
from tensorfill.data import get_dataset
from tensorfill.metrics import psnr, rmse

warnings.simplefilter("ignore", tensorfill.TensorfillWarning)  # Of the zeros, which are pepper.

truth = get_dataset("sample_images", size=128).load("astronaut")
mask = np.random.default_rng(0).random(truth.shape) > 0.5  # True where observed.
readings = corrupt("impulse", truth, mask, kind="image", rate=0.1)

estimates = {
    "complete, t-CTV": tensorfill.complete(readings, mask, "tctv", kind="image"),
    "recover, RTC-TNN": tensorfill.recover(readings, mask, "rtc_tnn", kind="image"),
    "recover, robust t-CTV": tensorfill.recover(readings, mask, "rtctv", kind="image"),
    "recover, auto (ours)": tensorfill.recover(readings, mask, kind="image"),
}
pictures = {"Original": truth, "Readings": readings * mask}
for title, estimate in estimates.items():
    pictures[f"{title}\n{psnr(rmse(truth, estimate, np.ones_like(mask))):.1f} dB"] = estimate

figure, panels = plt.subplots(1, len(pictures), figsize=(9, 2.3), layout="constrained")
for panel, (title, picture) in zip(panels, pictures.items(), strict=True):
    panel.imshow(picture.clip(0, 1))
    panel.set_title(title, size=9)
    panel.axis("off")
figure.supxlabel("PSNR over all values. NASA's photograph, from scikit-image.", size=9)
figure.savefig("salt_and_pepper.png", dpi=130)
