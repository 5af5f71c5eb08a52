"""Import and parse the shipped code once, and not anew for every command of the tests.

Discovery is left undone, since each command has plug-ins of its own.
"""

import gc
import importlib
import pkgutil

from tensorfill import datasets, experiments, methods
from tensorfill.records import code

LATE = ("fontTools.subset", "fontTools.varLib", "matplotlib.backends.backend_pdf")
for name in ("pytest", "tensorfill.commands.run", "tensorfill.reporting.report", *LATE):
    importlib.import_module(name)
for package in (methods, datasets, experiments):
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
        code._closure((module.name, code._EVERY_RUN))
code.forget_code()
gc.freeze()  # Or each command would copy every page, to look for garbage.
