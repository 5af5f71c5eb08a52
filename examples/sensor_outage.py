"""What did a sensor read during its outage, and how sure is that?

A DataFrame with times as its index needs no reshaping. The fill draws on the sensor's other days
and on the other sensors, and its interval comes from trials on readings that were held back.
"""

import matplotlib.dates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.toolkit import as_series

speeds = get_dataset("synthetic_traffic", sensors=30, slots=96, days=14).load("all")
times = pd.date_range("2024-01-01", periods=96 * 14, freq="15min")
truth = pd.DataFrame(as_series(speeds).T, times).add_prefix("sensor ")

sensor, outage = "sensor 12", slice("2024-01-10 05:00", "2024-01-10 21:00")
readings = truth.mask(np.random.default_rng(0).random(truth.shape) < 0.1)
readings.loc[outage, sensor] = np.nan

result = tensorfill.get_method("auto").run(readings)
lower, upper = result.interval(0.9)
covered = ((lower <= truth) & (truth <= upper)).to_numpy()[readings.isna()]
print(f"Auto (ours) chose {result.notes['chose']}.")
print(f"The 90% intervals hold {covered.mean():.0%} of the {covered.size} hidden values.")

shown = slice("2024-01-09 18:00", "2024-01-11 06:00"), sensor
figure, axes = plt.subplots(figsize=(7.5, 3.8), layout="constrained")
band = lower.loc[shown].index, lower.loc[shown], upper.loc[shown]
axes.fill_between(*band, alpha=0.25, label="90% interval")
axes.plot(result.filled.loc[shown], label="Auto (ours)")
axes.plot(readings.loc[shown], "k.", label="Observed")
axes.plot(truth.where(readings.isna()).loc[shown], "C1x", markersize=4, label="Hidden truth")
axes.xaxis.set_major_formatter(matplotlib.dates.DateFormatter("%a\n%H:%M"))
axes.set(title="An outage of 16 hours, in synthetic traffic", ylabel="Speed (mph)")
figure.legend(loc="outside lower center", ncols=4, frameon=False)
figure.savefig("sensor_outage.png", dpi=150)
