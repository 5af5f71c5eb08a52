import struct
import sys
import zlib

import numpy as np
import pytest
import scipy.io
from fill_command import fill, read, refusal

from tensorfill.userdata.files.matlab import read_variable
from tensorfill.userdata.files.options import Options

CUBE = np.arange(24.0).reshape(2, 3, 4)


def gappy(array):
    array = array.copy()
    array.flat[5] = np.nan
    return array


def save_v73(path, **arrays):
    """As MATLAB does: a 512-byte header, then HDF5 with the data in column-major order."""
    h5py = pytest.importorskip("h5py")
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            file[name] = array.ravel(order="F").reshape(array.shape[::-1])
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


SAVERS = {
    "in.npy": lambda path, data: np.save(path, data),
    "in.npz": lambda path, data: np.savez_compressed(path, data=data),
    "in.mat": lambda path, data: scipy.io.savemat(path, {"data": data}),
    "v73.mat": lambda path, data: save_v73(path, data=data),
}


def save(tmp_path, data, name="in.npy"):
    SAVERS[name](tmp_path / name, data)
    return tmp_path / name


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("name", SAVERS)
def test_round_trip(tmp_path, name, seed):
    rng = np.random.default_rng(seed)
    dtype = "f8" if name == "v73.mat" else ["f8", "f4", "i2", "u1", "i8"][seed % 5]
    data = rng.uniform(1, 200, rng.integers(2, 6, rng.integers(2, 6))).astype(dtype)
    if dtype == "i8":
        data += 2**60  # Beyond what a float holds exactly.
    gaps = rng.permutation(data.size).reshape(data.shape) < data.size // 3
    source = save(tmp_path, np.asfortranarray(np.where(gaps, 0, data)), name)
    after = read(fill(source, "--missing-value", 0)).content.values
    assert (after.shape, after.dtype) == (data.shape, data.dtype)
    np.testing.assert_array_equal(after[~gaps], data[~gaps])
    assert np.isfinite(after).all()
    assert after[gaps].all()


@pytest.mark.parametrize("name", ["in.mat", "v73.mat"])
def test_matlab_axes_are_as_matlab_shows_them(tmp_path, name):
    np.testing.assert_array_equal(read_variable(save(tmp_path, CUBE, name), "data"), CUBE)


def test_doubles_that_matlab_stored_as_bytes_are_doubles(tmp_path):
    source = save(tmp_path, CUBE.astype("u1"), "in.mat")
    data = bytearray(source.read_bytes())
    data[144] = 6  # The class: mxDOUBLE_CLASS.
    source.write_bytes(data)
    assert read_variable(source).dtype == np.float64


def test_other_variables_survive(tmp_path):
    others = {"ids": np.arange(3), "note": "speeds", "meta": {"unit": "mph"}, "more": CUBE}
    scipy.io.savemat(tmp_path / "in.mat", {"first": 1, "data": gappy(CUBE), **others})
    message = refusal(tmp_path / "in.mat")
    assert "'data' (2×3×4), 'more' (2×3×4)" in message
    assert "--variable" in message
    assert "Did you mean 'data'" in refusal(tmp_path / "in.mat", "--variable", "dat")
    after = scipy.io.loadmat(fill(tmp_path / "in.mat", "--variable", "data"), simplify_cells=True)
    assert np.isfinite(after["data"]).all()
    np.testing.assert_equal({name: after[name] for name in others}, others)


def matlab_object(name, matlab_class):
    """As MATLAB stores a string or a table: with three names in place of a shape."""

    def element(sort, data):
        if len(data) <= 4:
            return struct.pack("<HH", sort, len(data)) + data.ljust(4, b"\0")
        return struct.pack("<II", sort, len(data)) + data + bytes(-len(data) % 8)

    flags = element(6, struct.pack("<II", 17, 0))
    names = b"".join(element(1, text.encode()) for text in (name, "MCOS", matlab_class))
    shape, reference = element(5, struct.pack("<2i", 6, 1)), element(6, bytes(24))
    inner = element(6, struct.pack("<II", 13, 0)) + shape + struct.pack("<II", 1, 0) + reference
    return element(14, flags + names + element(14, inner))


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(("name", "found"), [("s", "string"), ("stations", "table")])
def test_objects_beside_the_array_are_copied(tmp_path, name, found, compressed):
    source, other = save(tmp_path, gappy(CUBE), "in.mat"), matlab_object(name, found)
    if compressed:
        other = struct.pack("<II", 15, len(zlib.compress(other))) + zlib.compress(other)
    old = source.read_bytes()
    objects_at = struct.pack("<Q", len(old) + len(other))
    source.write_bytes(old[:116] + objects_at + old[124:128] + other + old[128:] + other)
    out = fill(source)
    assert np.isfinite(read_variable(out)).all()
    new = out.read_bytes()
    assert new[128:].startswith(other)
    assert new[struct.unpack("<Q", new[116:124])[0] :] == other
    assert f"{name!r} in /in.mat is a MATLAB {found}" in refusal(
        source, "--variable", name, to="x.mat"
    )


def test_an_archive_keeps_its_other_members_and_may_hold_the_mask(tmp_path):
    source, mask = tmp_path / "in.npz", CUBE != 5
    np.savez(source, data=CUBE * mask, mask=mask, names=np.array(["a", "b"]))
    with np.load(fill(source, "--mask", source)) as after:
        assert after["data"].flat[5] > 0
        assert after["names"].tolist() == ["a", "b"]


def test_v73_stays_v73(tmp_path):
    out = fill(save(tmp_path, gappy(CUBE), "v73.mat"))
    assert out.read_bytes().startswith(b"MATLAB 7.3")


def test_v73_without_h5py_names_the_extra(tmp_path, monkeypatch):
    source = save(tmp_path, CUBE, "v73.mat")
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "tensorfill[matlab]" in refusal(source)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("name", ["in.npy", "in.npz"])
def test_nothing_is_unpickled(tmp_path, name):
    assert "pickled" in refusal(save(tmp_path, np.array([Trap(tmp_path / "sprung")]), name))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize(
    ("data", "word"),
    [
        (CUBE * np.nan, "nothing is observed"),
        (np.where(CUBE == 5, np.inf, CUBE), "infinite value at index (0, 1, 1)"),
        (CUBE + 1j, "complex"),
        (CUBE[:0], "empty"),
    ],
)
def test_unusable_values(tmp_path, name, data, word):
    assert word in refusal(save(tmp_path, data, name))


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("share", [0, 0.02, 0.5, 0.98])
def test_truncated_files(tmp_path, name, share):
    source = save(tmp_path, gappy(CUBE), name)
    source.write_bytes(source.read_bytes()[: int(share * source.stat().st_size)])
    assert ("truncated" if share else "empty") in refusal(source)


def test_size_is_judged_from_the_header_alone(tmp_path):
    with (tmp_path / "in.npy").open("wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5, 3)}
        np.lib.format.write_array_header_1_0(stream, header)
    assert "limit of 16 GB. Raise it with --max-memory-gb" in refusal(tmp_path / "in.npy")
    source = save(tmp_path, CUBE, "in.mat")
    huge = source.read_bytes().replace(struct.pack("3i", 2, 3, 4), struct.pack("3i", *[9999] * 3))
    source.write_bytes(huge)
    assert "too large" in refusal(source)


@pytest.mark.parametrize("name", SAVERS)
def test_the_limit_is_adjustable(tmp_path, name):
    assert "too large" in refusal(save(tmp_path, CUBE, name), "--max-memory-gb", 1e-6)


def test_the_default_limit_admits_pems_8w(tmp_path):
    assert Options().most_entries > 11160 * 288 * 56
    Options().admit(tmp_path, (11160, 288, 56), "f4")


def test_doubles_count_for_more_than_singles(tmp_path):
    limit = ("--max-memory-gb", 100e-9 * CUBE.size)
    assert "too large" in refusal(save(tmp_path, CUBE), *limit)
    fill(save(tmp_path, CUBE.astype("f4")), *limit)
