"""Does the shape of the gaps decide which method to use?

Each row hides 30% of one photograph. A low-rank method such as TNN copes with scattered values,
but can say little of a column in which nothing is observed. There, plain interpolation beats it.
"""

import matplotlib.pyplot as plt
import numpy as np

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.metrics import rmse
from tensorfill.patterns import make_mask

METHODS = {"tnn": "TNN", "interp": "Interpolation", "kriging": "Kriging (ours)"}
PATTERNS = ["random", "rectangles", "stripes"]

truth = get_dataset("sample_images", size=96).load("coffee")

figure, rows = plt.subplots(3, 4, figsize=(7.5, 4.9), layout="constrained")
for pattern, (first, *others) in zip(PATTERNS, rows, strict=True):
    mask = make_mask(pattern, truth.shape, missing=0.3)
    first.imshow(truth * mask)
    first.set_title(f"pattern={pattern}", size=10)
    for panel, (name, title) in zip(others, METHODS.items(), strict=True):
        filled = tensorfill.complete(truth, mask, name, kind="image", bounds=(0, 1))
        panel.imshow(filled)
        panel.set_title(f"{title}: {rmse(truth, filled, ~mask):.3f}", size=10)
for panel in np.ravel(rows):
    panel.axis("off")
figure.supxlabel("RMSE over the hidden values. A photograph from scikit-image.", size=9)
figure.savefig("shape_of_gaps.png", dpi=150)
