"""How far a fill may be off, judged by entries that were held back.

For any way to fill, `assess(solve, filled, mask, kind)` runs the trials and returns a `Spread`.
A method that runs trials of its own uses the steps::

    trials = []
    for held in holdouts(mask, 2, kind=kind):
        shown = mask & ~held
        fill, rival = first(data, shown), second(data, shown)
        trials.append(Trial(shown, held, fill, (data - fill)[held], [rival]))
    filled, rival = first(data, mask), second(data, mask)
    spread = ErrorModel.fit(trials).spread(filled, mask, [rival])
    tensorfill.note(**spread.expected())
    return tensorfill.with_interval(filled, spread.interval)

Rivals are optional. An error that is not known is NaN. The trials may be on a sample of the tensor.
"""

from tensorfill.holdout import holdouts
from tensorfill.holdout.gaps import gap_labels, long_gaps
from tensorfill.holdout.tracks import track_labels
from tensorfill.uncertainty.assessment import assess
from tensorfill.uncertainty.model import ErrorModel, Spread, Trial

__all__ = [
    "ErrorModel",
    "Spread",
    "Trial",
    "assess",
    "gap_labels",
    "holdouts",
    "long_gaps",
    "track_labels",
]
