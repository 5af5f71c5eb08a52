import hashlib
import http.server
import io
import threading
import time
import zipfile
from email.utils import formatdate
from urllib.parse import unquote

import numpy as np
import pytest
import scipy.io

from tensorfill import TensorfillError
from tensorfill.data import get_dataset
from tensorfill.datasets._sources import SOURCES
from tensorfill.files.downloads import Source, Unavailable, giving_up_early
from tensorfill.registry import DATASETS
from tensorfill.userdata.files import ffmpeg

BODY = b"hello\n"
SHA256 = "sha256:" + hashlib.sha256(BODY).hexdigest()
BLOB = (
    "git:ce013625030ba8dba906f756967f9e9ca394464a"  # From `echo hello | git hash-object --stdin`.
)


def zipped():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("data/b.txt", BODY)
        archive.writestr("other.txt", BODY.upper())
    return stream.getvalue()


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("TENSORFILL_DATA", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def server(home, monkeypatch):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            if self.path == "/silent":
                return
            if self.path.startswith("/after/") and server.requests == 1:
                self.send_response(429)
                self.send_header("Retry-After", unquote(self.path.removeprefix("/after/")))
                return self.end_headers()
            busy = self.path == "/down" or (self.path == "/busy" and server.requests < 3)
            self.send_response(404 if self.path == "/absent" else 503 if busy else 200)
            body = {"/corrupt": BODY.upper(), "/code.zip": zipped()}.get(self.path, BODY)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:3] if self.path == "/truncated" else body)

        def log_message(self, *args):
            pass

    monkeypatch.delenv("TENSORFILL_OFFLINE")
    monkeypatch.setattr("tensorfill.files.web._PAUSES", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = 0, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_block_of_downloads_gives_up_once_two_servers_were_silent(server):
    with giving_up_early():
        for path in ("absent", "absent", "silent", "silent", "good"):
            with pytest.raises(Unavailable) as failure:
                Source("a.txt", SHA256, f"{server.url}/{path}").fetch()
            assert ("seems to be down" in str(failure.value)) == (path == "good")
    assert Source("a.txt", SHA256, f"{server.url}/good").fetch().read_bytes() == BODY


@pytest.mark.parametrize("checksum", [SHA256, BLOB])
def test_a_file_is_downloaded_once_and_checked_every_time(server, checksum):
    source = Source("a/b.txt", checksum, f"{server.url}/good")
    assert source.fetch().read_bytes() == source.fetch().read_bytes() == BODY
    source.local.write_bytes(b"other")
    with pytest.raises(TensorfillError, match="fails the checksum"):
        source.fetch()
    assert (server.requests, source.local.read_bytes()) == (1, b"other")


@pytest.mark.parametrize(
    "fault", ["truncated", "corrupt", "absent", "code.zip#other.txt", "code.zip#none", "good#b.txt"]
)
def test_a_bad_download_leaves_nothing_and_says_what_to_put_where(server, home, fault):
    with pytest.raises(TensorfillError) as caught:
        Source("a/b.txt", SHA256, f"{server.url}/{fault}").fetch()
    assert f"Put {server.url}/{fault} at {home / 'a/b.txt'}" in str(caught.value)
    assert not list((home / "a").iterdir())


@pytest.mark.parametrize(
    "name",
    [
        "bsds",
        "pemsd7",
        "pems4w",
        "pems8w",
        "hangzhou",
        "basketball",
        "basketball_paper",
        "carphone",
    ],
)
def test_absent_data_is_never_replaced_by_other_data(home, name):
    dataset = get_dataset(name)
    with pytest.raises(TensorfillError, match=f"Put .* at {home}"):
        dataset.load(dataset.items()[0])


def test_a_member_of_a_zip_archive_is_taken_out(server, home):
    assert Source("b.txt", SHA256, f"{server.url}/code.zip#data/b.txt").fetch().read_bytes() == BODY
    assert [path.name for path in home.iterdir()] == ["b.txt"]


def test_a_busy_server_is_tried_again(server):
    assert Source("a", SHA256, f"{server.url}/busy").fetch().read_bytes() == BODY


@pytest.mark.parametrize("spelled", [str, lambda x: formatdate(time.time() + x, usegmt=True)])
def test_a_server_that_limits_its_rate_is_waited_for_as_it_asks(server, monkeypatch, spelled):
    monkeypatch.setattr(time, "sleep", (pauses := []).append)
    with pytest.raises(Unavailable, match="try again in 60 minutes"):
        Source("a.txt", SHA256, f"{server.url}/after/{spelled(3600)}").fetch()
    server.requests = 0
    assert Source("a.txt", SHA256, f"{server.url}/after/{spelled(60)}").fetch().read_bytes() == BODY
    assert pauses == pytest.approx([60], abs=10)


@pytest.mark.parametrize(("fault", "status", "tries"), [("down", 503, 4), ("absent", 404, 1)])
def test_a_refusal_names_its_status(server, fault, status, tries):
    with pytest.raises(TensorfillError, match=f"HTTP {status}"):
        Source("a", SHA256, f"{server.url}/{fault}").fetch()
    assert server.requests == tries


@pytest.mark.parametrize(("low", "high"), [(0, 1.02), (-3, 300), (5, 4000)])
def test_a_clip_of_unknown_range_is_rescaled_as_its_source_does(tmp_path, low, high):
    clip = np.linspace(0, 1, 144 * 256 * 2).reshape(144, 256, 2)
    scipy.io.savemat(tmp_path / "clip.mat", {"basketball": low + (high - low) * clip})
    loaded = get_dataset("basketball_paper", path=str(tmp_path / "clip.mat"), frames=2).load("all")
    np.testing.assert_allclose(loaded, clip, atol=1e-12)


def test_every_data_set_has_its_credit():
    for name in DATASETS.names():
        if name != "file" and DATASETS.get(name).__module__.startswith("tensorfill."):
            about = get_dataset(name).about()
            assert about.unit and about.citation and about.terms, name


def test_every_source_is_pinned():
    for source in SOURCES.values():
        assert any(len(part) == 40 for part in source.url.split("/"))
        assert len(source.checksum) in (len(SHA256), len(BLOB))


@pytest.mark.parametrize("weeks", [4, 8])
@pytest.mark.parametrize("form", ["csv", "weekly"])
def test_pems(tmp_path, weeks, form):
    readings = np.random.default_rng(0).uniform(3, 80, (3, 2016 * weeks)).round(1)
    readings[1, 300] = 0
    if form == "csv":
        np.savetxt(tmp_path / f"pems-{weeks}w.csv", readings, "%.1f", ",")
    else:
        for week, part in enumerate(np.hsplit(readings, weeks), 1):
            np.savez_compressed(tmp_path / f"pems-w{week}.npz", part)
    dataset = get_dataset(f"pems{weeks}w", path=str(tmp_path), sensors=3)
    tensor = dataset.load("all")
    assert isinstance(tensor, np.memmap)
    assert tensor.filename == dataset.load("all").filename
    assert np.argwhere(np.isnan(tensor)).tolist() == [[1, 12, 1]]
    time = np.arange(readings.shape[1])
    np.testing.assert_allclose(np.nan_to_num(tensor[:, time % 288, time // 288]), readings, 1e-6)


def test_the_pems_cache_follows_the_file_in_the_data_home(home):
    home.mkdir()
    for speed in (5, 60):
        np.savetxt(home / "pems-4w.csv", np.full((2, 8064), speed), "%d", ",")
        assert (get_dataset("pems4w", sensors=2).load("all") == speed).all()


ROW = ",".join(["61.5"] * 8064) + "\n"


@pytest.mark.parametrize(
    "text",
    ["", ROW, ROW * 3, ROW + ROW[:1004], ROW[5:] * 2, ROW + "x" + ROW, ROW + "inf" + ROW[4:]],
    ids=["empty", "short", "long", "cut", "narrow", "text", "infinite"],
)
def test_a_wrong_pems_table_is_refused(tmp_path, text):
    (tmp_path / "pems.csv").write_text(text)
    with pytest.raises(TensorfillError, match="must be 2 rows of 8064 numbers"):
        get_dataset("pems4w", path=str(tmp_path / "pems.csv"), sensors=2).load("all")


@pytest.mark.parametrize("form", ["bytes.mat", "unit.mat", "clip.avi"])
def test_the_papers_clip(tmp_path, form):
    clip, path = np.random.default_rng(0).integers(0, 256, (144, 256, 4), "u1"), tmp_path / form
    if form == "clip.avi":
        ffmpeg.encode(path, clip.transpose(2, 0, 1)[..., None], "25/1", "-c:v", "ffv1")
    else:
        scipy.io.savemat(path, {"basketball": clip / 255 if form == "unit.mat" else clip})
    loaded = get_dataset("basketball_paper", path=str(path), frames=3).load("all")
    np.testing.assert_allclose(loaded, clip[..., :3] / 255)
    with pytest.raises(TensorfillError, match="only 4"):
        get_dataset("basketball_paper", path=str(path)).load("all")


@pytest.mark.parametrize(("rows", "level"), [(144, 0.25), (72, 0.75)])
def test_the_clip_of_tnns_author_is_tried_first(tmp_path, monkeypatch, rows, level):
    scipy.io.savemat(
        tmp_path / "video.mat", {"T": np.full((rows, 256, 2), 0.25), "other": np.ones((9, 9, 9))}
    )
    scipy.io.savemat(tmp_path / "basketball.mat", {"basketball": np.full((144, 256, 2), 0.75)})
    monkeypatch.setattr(Source, "fetch", lambda self: tmp_path / self.local.name)
    assert get_dataset("basketball_paper", frames=2).load("all").mean() == level


@pytest.mark.parametrize(
    ("top", "dtype", "peak"),
    [
        *((1767, "f4", 1767), (1767, "i2", 1767), (200.5, "f8", 200.5), (40, "f8", 40)),
        *((0.7, "f8", 1), (200, "f8", 255), (200, "u1", 255), (1767, "u2", 65535)),
    ],
)
def test_only_pixels_of_an_integer_type_get_its_peak(tmp_path, top, dtype, peak):
    np.save(tmp_path / "x.npy", np.array([0, top] * 12, dtype).reshape(4, 3, 2))
    dataset = get_dataset("file", path=str(tmp_path / "x.npy"), kind="volume")
    assert dataset.about().peak == peak
    assert dataset.load("all").max() == pytest.approx(top / peak)


def test_another_clip_does_not_pass_for_the_papers(tmp_path):
    scipy.io.savemat(tmp_path / "clip.mat", {"basketball": np.ones((256, 144, 40))})
    with pytest.raises(TensorfillError, match="144×256×40"):
        get_dataset("basketball_paper", path=str(tmp_path / "clip.mat")).load("all")


def test_photographs_are_blurred_and_noisy(home):
    dataset, rng = get_dataset("sample_images", size=32), np.random.default_rng(0)
    for item in dataset.items():
        image = dataset.load(item)
        assert (min(image.shape[:2]), image.shape[2]) == (32, 3)
        assert 0 <= image.min() < image.max() <= 1
    assert dataset.degrade(np.zeros((99, 99, 3)), rng).std() == pytest.approx(0.005, rel=0.02)
    point = np.zeros((9, 9, 3))
    point[4, 4, 0] = 1
    blurred = get_dataset("sample_images", noise=0).degrade(point, rng)
    assert blurred[4, 5, 0] / blurred[4, 4, 0] == pytest.approx(np.exp(-2))
    assert not blurred[..., 1:].any()


def test_the_sample_video_moves(home):
    video = get_dataset("sample_video", frames=5).load("all")
    assert video.shape == (48, 64, 5)
    assert (
        0
        < np.abs(video[..., 1] - video[..., 0]).mean()
        < np.abs(video[..., 4] - video[..., 0]).mean()
    )


def test_synthetic_traffic_is_seeded_and_has_rush_hours():
    speeds = get_dataset("synthetic_traffic", sensors=70, slots=24).load("all")
    assert speeds.shape == (70, 24, 7)
    assert speeds[:, 8, :5].mean() < speeds[:, 8, 5:].mean() - 5 < speeds[:, 2].mean()
    fewer = get_dataset("synthetic_traffic", sensors=31, slots=24).load("all")
    np.testing.assert_array_equal(fewer, speeds[:31])


@pytest.mark.parametrize(
    ("name", "item", "shape", "top"),
    [
        ("bsds", "3096", (321, 481, 3), 1),
        ("basketball", "all", (144, 256, 40), 1),
        ("carphone", "all", (144, 176, 40), 1),
        ("pemsd7", "all", (228, 288, 34), 90),
        ("hangzhou", "all", (80, 108, 25), 4000),
    ],
)
def test_real_data(real_data, name, item, shape, top):
    tensor = real_data(name, item)
    assert tensor.shape == shape
    assert np.nanmin(tensor) >= 0
    assert top / 2 < np.nanmax(tensor) <= top
    assert np.isnan(tensor).any() == (name == "hangzhou")
    # Neighbours along the second axis are alike only if the axes are in the right order.
    assert np.nanmean(np.abs(np.diff(tensor, axis=1))) < 0.3 * np.nanstd(tensor)
