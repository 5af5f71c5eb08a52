"""The suite's sources, against figures that were taken from their files by other code."""

from collections import Counter

import numpy as np
import pytest

from tensorfill import TensorfillError
from tensorfill.arrays import PIXEL_KINDS
from tensorfill.data import get_dataset
from tensorfill.datasets._recipes import Recipe
from tensorfill.datasets.suite import Member
from tensorfill.registry import DATASETS

WHOLE = {  # Its shape, the mean and deviation of its known entries, and the percentage of gaps.
    "kodim19": ((768, 512, 3), 112.057, 48.7752, 0),
    "butterfly": ((256, 256, 3), 115.012, 70.546, 0),
    "zebra": ((388, 584, 3), 116.808, 60.8832, 0),
    "urban": ((768, 1024, 3), 95.6406, 69.8164, 0),
    "pebbles": ((256, 256, 3), 134.541, 55.6176, 0),
    "sandiego": ((512, 512, 3), 127.508, 44.4599, 0),
    "chickens": ((72, 128, 3, 100), 104.982, 45.3083, 0),
    "cat": ((128, 128, 64), 48.6337, 50.2441, 0),
    "escalator": ((130, 160, 198), 111.565, 82.3636, 0),  # A player shows one frame twice.
    "highway": ((240, 320, 200), 105.416, 55.5016, 0),
    "samson": ((95, 95, 156), 0.166634, 0.17868, 0),
    "gulfport": ((51, 88, 72), 0.335102, 0.186295, 13),
    "aviris_patch": ((90, 90, 224), 1874.17, 1241.11, 19),
    "olinda": ((352, 349, 6), 68.9124, 27.6313, 0),
    "modis_lst": ((100, 200, 31), 314.394, 8.69511, 6.3),
    "rat_cine": ((192, 192, 8), 0.000923024, 0.00159338, 0),
    "iguana_ct": ((210, 256, 179), 32.9658, 43.882, 0),
    "icbm152": ((207, 256, 215), 67.4466, 85.4921, 0),
    "fmri": ((10, 10, 18, 40), 693.763, 129.935, 0.24),
    "eeg": ((32, 384, 80), 2.16243, 21.7372, 0),
    "nyc_taxi": ((30, 30, 1464), 8.19926, 13.6383, 0),
    "pems08": ((170, 288, 62), 231.486, 145.834, 0.35),
    "beijing_metro": ((276, 36, 25), 520.022, 739.92, 0),
    "chicago_taxi": ((77, 77, 2905), 0.146483, 4.13207, 0),
    "abilene": ((12, 12, 204), 2.77934, 4.6495, 0),
    "geant": ((529, 96, 7), 15295, 51870, 0.15),
    "seattle_rtt": ((99, 99, 30), 0.311915, 0.510195, 1.6),
    "ccds": ((125, 156, 17), 0, 0.99679, 0),
    "pacific_sst": ((30, 84, 60), 25.5973, 3.0535, 0),
    "height500": ((29, 49, 65), 5382.88, 276.268, 0),
    "era_wind": ((241, 480, 3, 2), 6.94105, 11.3795, 0),
    "ett": ((7, 24, 725), 4.57866, 6.53349, 0),
    "air_quality": ((13, 24, 389), 494.041, 562.223, 14),
    "amino": ((5, 201, 61), 112.493, 157.846, 0),
    "dorrit": ((27, 551, 24), 58.1902, 116.213, 0.8),
    "kinetic": ((64, 12, 10, 60), 667.08, 465.248, 0.38),
    "il2": ((13, 4, 12, 8), 0.153764, 0.217191, 3.8),
    "serology": ((438, 6, 11), 0, 1.56315, 0),
    "seismic3d": ((300, 100, 10), -3.34812e-05, 0.113312, 0),
    "ss_precursor": ((201, 20, 16), 0.000685919, 0.0293626, 1.2),
    "vinyl": ((128, 128, 3, 9, 9), 68.6057, 34.8377, 0),
    "plate": ((21, 21, 391), -1.347e-06, 0.00101821, 0),
    "drug_synergy": ((38, 38, 39), 4.88888, 22.7019, 60),
    "tycho": ((57, 40, 4412), 50.5561, 303.486, 91),
    "umls": ((135, 135, 46), 0.00778792, 0.0879049, 0),
    "nations": ((14, 14, 55), 0.184787, 0.388124, 0),
}
LOSSY = ("pebbles", "escalator", "highway")  # Their decoders differ slightly.
IN_HDF5 = ("abilene", "chickens", "pacific_sst", "vinyl")


def test_there_are_ten_families_and_one_source_of_each_is_for_tuning():
    assert {x for x in DATASETS.names() if issubclass(DATASETS.get(x), Member)} == set(WHOLE)
    abouts = [get_dataset(name).about() for name in WHOLE]
    tuning = Counter(about.family for about in abouts if about.tuning)
    assert tuning == dict.fromkeys({about.family for about in abouts}, 1)
    assert (len(abouts), len(tuning)) == (46, 10)


@pytest.mark.parametrize("name", WHOLE)
def test_a_source_is_read_as_described_and_cropped_to_size(real_data, name):
    if name in IN_HDF5:
        pytest.importorskip("h5py")
    crop, dataset, (shape, *moments, gaps) = real_data(name), get_dataset(name), WHOLE[name]
    whole = dataset.recipe.read()
    assert whole.shape == shape
    found, tolerance = (np.nanmean(whole), np.nanstd(whole)), 0.01 if name in LOSSY else 1e-5
    assert found == pytest.approx(moments, rel=tolerance, abs=1e-7 * moments[1])
    assert 100 * np.isnan(whole).mean() == pytest.approx(gaps, rel=0.05)
    assert min(whole.size, 70_000) <= crop.size <= 110_000
    assert np.isnan(crop).mean() < 0.65
    if dataset.about().kind in PIXEL_KINDS:
        assert np.nanmin(crop) > -0.5 and np.nanmax(crop) <= 1


@pytest.mark.parametrize(
    ("name", "axis"),
    [("beijing_metro", 1), ("pems08", 1), ("ett", 1), ("air_quality", 1), ("samson", 2)],
)
def test_a_reshaped_source_is_smoothest_along_its_hours_or_bands(real_data, name, axis):
    """A mean cannot tell the order of the entries."""
    tensor = real_data(name, whole=True)
    steps = [np.nanmean(np.diff(tensor, axis=k) ** 2) for k in range(3)]
    assert steps[axis] < 0.5 * np.nanvar(tensor) and steps[axis] < steps[0]


def test_unlike_variables_are_standardised(real_data):
    tensor = real_data("air_quality", whole=True)
    np.testing.assert_allclose(np.nanmean(tensor, (1, 2)), 0, atol=1e-9)
    np.testing.assert_allclose(np.nanstd(tensor, (1, 2)), 1)


def test_modis_brings_its_own_mask(real_data):
    truth, mask = real_data("modis_lst"), get_dataset("modis_lst").given("all").mask
    assert not np.isnan(truth[mask]).any()
    assert 0.05 < np.isfinite(truth[~mask]).sum() / truth.size < 0.5


def test_a_crop_takes_a_slice_or_indices_of_each_axis():
    tensor = np.arange(120).reshape(4, 5, 6)
    found = Recipe("", crop=["1:", [0, 3], "::4"]).cropped(tensor)
    np.testing.assert_array_equal(found, tensor[1:, [0, 3], ::4])


def test_an_absent_file_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("TENSORFILL_DATA", str(tmp_path))
    with pytest.raises(TensorfillError, match=r"cannot get suite/amino/claus\.mat"):
        get_dataset("amino").load("all")
