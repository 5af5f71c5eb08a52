"""How do I fill a table of unlike quantities, with an angle among them?

A wind that turns from 350° to 10° passes through north, but a fill that takes the degrees for
plain numbers swings through south. `circular` marks a column as an angle, and `bounds` keeps
another within its range.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import tensorfill

rng = np.random.default_rng(0)
hours = np.arange(24 * 20)
sun = np.sin(2 * np.pi * (hours - 9) / 24)
truth = pd.DataFrame(
    {
        "temperature": 12 + 6 * sun + rng.normal(0, 0.5, len(hours)),
        "humidity": np.minimum(100, 85 - 22 * sun + rng.normal(0, 2, len(hours))),
        "direction": (50 * np.sin(hours / 7) + rng.normal(0, 5, len(hours))) % 360,
    },
    pd.date_range("2024-05-01", periods=len(hours), freq="h"),
)
readings = truth.mask(rng.random(truth.shape) < 0.4)

plain = tensorfill.complete(readings, method="kriging")  # It warns that the direction wraps around.
filled = tensorfill.complete(
    readings, method="kriging", circular={"direction": 360}, bounds={"humidity": (0, 100)}
)

gaps = readings.direction.isna()
figure, panels = plt.subplots(2, figsize=(7.5, 4.8), sharex=True, layout="constrained")
for panel, title, fill in zip(panels, ("As numbers", "As angles"), (plain, filled), strict=True):
    miss = ((fill - truth).direction[gaps] + 180) % 360 - 180
    panel.plot(hours, readings.direction, "k.", label="Observed")
    panel.plot(hours[gaps], fill.direction[gaps], "C1o", markersize=4, label="Kriging (ours)")
    panel.set_title(f"{title}: off by {miss.abs().mean():.0f}° on average", size=11)
    panel.set(xlim=(0, 168), ylabel="Direction (°)", yticks=range(0, 361, 90))
panels[-1].set_xlabel("Hour")
figure.suptitle("The wind at a synthetic weather station")
figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=2)
figure.savefig("weather_station.png", dpi=150)
