"""Several files as one data set."""

import numpy as np
import pytest
from PIL import Image
from skimage import data

from tensorfill import TensorfillError
from tensorfill.data import get_dataset

PHOTOGRAPHS = [x()[:200:5, :200:5] for x in (data.astronaut, data.coffee, data.chelsea)]
PANNED = [data.astronaut()[:200:5, n : 200 + n : 5] for n in range(3)]


def saved(folder, pictures, name="{}.png"):
    for n, picture in enumerate(pictures):
        Image.fromarray(picture).save(folder / name.format(n))
    return str(folder)


@pytest.mark.parametrize(
    ("pictures", "name", "kind", "items"),
    [
        (PHOTOGRAPHS, "{}.png", None, ["0", "1", "2"]),
        ([PANNED[0], PANNED[1][:30]], "{}.png", None, ["0", "1"]),
        (PANNED, "{}.png", "image", ["0", "1", "2"]),
        (PANNED, "{}.png", None, ["all"]),
        (PHOTOGRAPHS, "frame{}.png", None, ["all"]),
        (PHOTOGRAPHS, "{}.png", "video", ["all"]),
    ],
)
def test_photographs_are_items_and_frames_one_video(tmp_path, pictures, name, kind, items):
    dataset = get_dataset("file", path=saved(tmp_path, pictures, name), kind=kind)
    assert dataset.items() == items
    assert dataset.about().kind == ("video" if items == ["all"] else "image")
    last = 255 * dataset.load(items[-1])
    np.testing.assert_allclose(last[..., -1] if last.ndim == 4 else last, pictures[-1], atol=1e-4)


def test_a_list_a_pattern_and_a_folder_of_arrays_name_the_same_items(tmp_path):
    for n in (10, 2):
        np.save(tmp_path / f"t{n}.npy", np.arange(24.0).reshape(2, 3, 4) + n)
    (tmp_path / "README.txt").write_text("Two tensors.")
    for path in ([f"{tmp_path}/t2.npy", f"{tmp_path}/t10.npy"], f"{tmp_path}/t*", str(tmp_path)):
        dataset = get_dataset("file", path=path)
        assert dataset.items() == ["t2", "t10"] and dataset.load("t10").min() == 10
    with pytest.raises(TensorfillError, match="no file of data matches"):
        get_dataset("file", path=f"{tmp_path}/x*").items()
    with pytest.raises(TensorfillError, match="not data of one sort"):
        get_dataset("file", path=[f"{saved(tmp_path, PANNED)}/0.png", f"{tmp_path}/t2.npy"]).about()
