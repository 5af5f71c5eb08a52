"""How fast does the error grow as more is missing?

`tensorfill.sweep` runs every combination, gives each method the same masks, and returns the runs
as a DataFrame. It stores them in the folder `out`, so a second call solves nothing again.
The defaults were chosen on such synthetic traffic, among other data, so it is no independent test.
"""

import matplotlib.pyplot as plt

import tensorfill

outcome = tensorfill.sweep(
    ["tnn", "latc_tubal", "interp", "kriging"],
    {"name": "synthetic_traffic", "params": {"sensors": 60, "slots": 48, "days": 7}},
    missing=[0.3, 0.5, 0.7, 0.9],
    out="missing_ratio_runs",
)

figure, axes = plt.subplots(figsize=(7.5, 4), layout="constrained")
for (label, runs), marker in zip(outcome.runs.groupby("label"), "os^D", strict=True):
    runs = runs.sort_values("missing")
    axes.plot(100 * runs.missing, runs.rmse, marker=marker, label=label)
axes.set(title="Synthetic traffic, with random gaps", xlabel="Missing (%)", ylabel="RMSE (mph)")
axes.set_ylim(bottom=0)
axes.legend(frameon=False)
figure.savefig("missing_ratio.png", dpi=150)
