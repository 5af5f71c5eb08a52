"""Tables, figures and the report, drawn from stored records."""

import os
import sys
from contextlib import suppress

# Drawing to files needs no backend, but Matplotlib fails to import if MPLBACKEND names one that it
# lacks, as when Jupyter exports its own to a program in another environment.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    import matplotlib

    os.environ["MPLBACKEND"] = _backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend
