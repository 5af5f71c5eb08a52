"""Colour photographs: blurred and noisy as in the paper, or clean as in the rest of the field."""

from dataclasses import dataclass
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import skimage.data
import skimage.transform
from scipy.ndimage import gaussian_filter

import tensorfill
from tensorfill import About, Dataset, Given
from tensorfill.arrays import Array
from tensorfill.errors import require, require_choice, require_positive

from ._sources import PIXELS, SOURCES, fetch, shaped, variable

SAMPLES = {
    "astronaut": "astronaut.png",
    "chelsea": "chelsea.png",
    "coffee": "coffee.png",
    "rocket": "rocket.jpg",
    "ihc": "ihc.png",
}


@dataclass(frozen=True)
class Photographs(Dataset):
    blur: float = 0.5  # The Gaussian's σ in pixels, per channel.
    noise: float = 0.005  # The standard deviation of the added noise.
    count: int | None = None  # Use only the first so many.

    def __post_init__(self) -> None:
        require_positive(self, "blur", "noise", or_zero=True)
        require_positive(self, "count")

    def degrade(self, truth: Array, rng: np.random.Generator) -> Array:
        blurred = gaussian_filter(truth, (self.blur, self.blur, 0))
        return blurred + self.noise * rng.standard_normal(truth.shape)

    def _first(self, names: list[str]) -> list[str]:
        require((self.count or 0) <= len(names), f"count can be at most {len(names)} here.")
        return names[: self.count]


@tensorfill.register_dataset("bsds")
@dataclass(frozen=True)
class Bsds(Photographs):
    """The 20 lowest-numbered BSDS500 validation images, or 10 training images."""

    split: str = "val"

    def about(self) -> About:
        return About(
            f"BSDS500 {self.split}",
            "image",
            PIXELS,
            "Martin, Fowlkes, Tal and Malik 2001; Arbeláez, Maire, Fowlkes and Malik 2011",
            "Non-commercial research and education only",
            tuning=self.split == "train",
        )

    def items(self) -> list[str]:
        require_choice("split", self.split, ("val", "train"))
        names = (Path(path).stem for path in SOURCES if path.startswith(f"bsds/{self.split}/"))
        return self._first(sorted(names, key=int))

    def load(self, item: str) -> Array:
        return iio.imread(fetch(f"bsds/{self.split}/{item}.jpg")) / 255


@tensorfill.register_dataset("sample_images")
@dataclass(frozen=True)
class SampleImages(Photographs):
    """Five photographs shipped in scikit-image. No download."""

    size: int | None = 128  # The shorter side in pixels, or null for the original.

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "size")

    def about(self) -> About:
        return About(
            "scikit-image photographs",
            "image",
            PIXELS,
            "van der Walt et al. 2014; NASA, S. van der Walt, R. Michetti, SpaceX and the CMMI",
            "Public domain, CC0, or no known restrictions",
            "stand-in",
        )

    def items(self) -> list[str]:
        return self._first(list(SAMPLES))

    def load(self, item: str) -> Array:
        # Reading scikit-image's own folder never starts a download.
        image = iio.imread(Path(skimage.data.__file__).with_name(SAMPLES[item]))[..., :3] / 255
        if self.size is None:
            return image
        scale = self.size / min(image.shape[:2])
        return skimage.transform.rescale(image, scale, channel_axis=2, anti_aliasing=True)


@tensorfill.register_dataset("classic")
@dataclass(frozen=True)
class Classic(Dataset):
    """Six standard test images of 256×256×3, with no blur or noise."""

    def about(self) -> About:
        citation = "Standard test images, as shipped by Zhao, Zhang and Cichocki 2015"
        return About("Classic images", "image", PIXELS, citation, "Unstated")

    def items(self) -> list[str]:
        return [Path(path).stem for path in SOURCES if path.startswith("classic/")]

    def load(self, item: str) -> Array:
        require_choice("classic item", item, self.items())
        return _rgb(f"classic/{item}.bmp", 256)


@tensorfill.register_dataset("glskf_airplane")
@dataclass(frozen=True)
class GlskfAirplane(Dataset):
    """The airplane image at 512×512×3, with the mask of GLSKF's authors: 10% observed."""

    def about(self) -> About:
        citation = "USC-SIPI image database; the mask of Lei and Sun 2024"
        return About("GLSKF's airplane", "image", PIXELS, citation, "Unstated", source="classic")

    def load(self, item: str) -> Array:
        return _rgb("glskf/airplane.tiff", 512)

    def given(self, item: str) -> Given:
        return Given(variable("glskf/img512_90RM.mat", "Omega", (512, 512, 3)) > 0)


def _rgb(path: str, side: int) -> Array:
    return shaped(iio.imread(fetch(path), plugin="pillow", mode="RGB"), path, (side, side, 3)) / 255
