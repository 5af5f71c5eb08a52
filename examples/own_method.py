"""Where does my own method rank?

A method can be a plain function. `tensorfill.compare` runs it alone, and ranks it against the
stored scores of the others on the same masks. It also writes a results section in LaTeX to `out`.
The quick profile is small, so its verdict is only a trial. For real data, name no data set and no
profile.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import gaussian_filter

import tensorfill


def blur(tensor: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """A weighted mean of the observed pixels nearby, in which the nearest count most."""
    sums, weights = (
        sum(gaussian_filter(x, (width, width, 0)) / width**4 for width in (0.7, 2, 8))
        for x in (tensor, mask.astype(float))  # The gaps of `tensor` hold 0.
    )
    return sums / np.maximum(weights, 1e-12)


outcome = tensorfill.compare(
    blur,
    "sample_images",
    rivals=["tnn", "bdtfn_plain", "halrtc", "tctv", "interp", "kriging", "auto"],
    profile="quick",
    out="own_method_runs",
)

# Each RMSE over that of interpolation on its mask, and then the geometric mean.
errors = outcome.runs.pivot_table("rmse", "case", "label").dropna()
ratios = np.exp(np.log(errors.div(errors["Interpolation"], axis=0)).mean())
ratios = ratios.sort_values(ascending=False)

figure, axes = plt.subplots(figsize=(7.5, 3.6), layout="constrained")
bars = axes.barh(ratios.index, ratios, color=np.where(ratios.index == "blur", "C1", "C0"))
axes.bar_label(bars, fmt="%.2f", padding=3)
axes.set_title(f"scikit-image photographs (stand-in), {len(errors)} masks")
axes.set(xlabel="RMSE over interpolation's (lower is better)", xmargin=0.1)
figure.savefig("own_method.png", dpi=150)
print(outcome.sentences[0])
