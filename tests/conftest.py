import os
import shutil
from pathlib import Path

import pytest

from tensorfill import TensorfillError
from tensorfill.data import get_dataset


@pytest.fixture(scope="session", autouse=True)
def _no_downloads_and_a_private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TENSORFILL_OFFLINE", "1")
        patch.setenv("TENSORFILL_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("TENSORFILL_PLUGINS", raising=False)
        if home := os.environ.get("TENSORFILL_DATA"):
            patch.setenv("TENSORFILL_DATA", str(Path(home).resolve()))
        yield


@pytest.fixture(scope="session")
def real_data():
    """Load an item of a real data set, or skip the test."""

    def load(name, item="all", **params):
        try:
            return get_dataset(name, **params).load(item)
        except TensorfillError as error:
            if "TENSORFILL_OFFLINE is set" not in str(
                error
            ):  # A damaged file is no reason to skip.
                raise
            pytest.skip(f"needs the real data set {name}: set TENSORFILL_DATA")

    return load


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs chromium on PATH")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)
