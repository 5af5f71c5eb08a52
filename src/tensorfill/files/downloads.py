"""The data home: files that are there, or are downloaded into it with a checksum."""

import hashlib
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from tensorfill.errors import TensorfillError, require
from tensorfill.files.atomic import atomic_path

_MOST_UNREACHABLE = 2
_unreachable: ContextVar[int] = ContextVar("unreachable")


class Unavailable(TensorfillError):
    """A file is not in the data home and could not be downloaded, or its reader is lacking."""


@contextmanager
def giving_up_early(tries: int = _MOST_UNREACHABLE) -> Iterator[None]:
    """For a block that tries many downloads: after so many that reach no server, the rest fail."""
    token = _unreachable.set(_MOST_UNREACHABLE - tries)
    try:
        yield
    finally:
        _unreachable.reset(token)


def data_home() -> Path:
    return Path(os.environ.get("TENSORFILL_DATA") or cache_home() / "data").expanduser()


def cache_home() -> Path:
    """Where derived files go, since the data home may be read-only."""
    usual = platformdirs.user_cache_dir("tensorfill")
    return Path(os.environ.get("TENSORFILL_CACHE") or usual).expanduser()


@dataclass(frozen=True)
class Source:
    """A file of the data home. `checksum` is "sha256:<hex>", or "git:<blob id>".

    A `url` that ends in "#MEMBER" names a file inside a zip archive.
    """

    path: str
    checksum: str
    url: str

    @property
    def local(self) -> Path:
        return data_home() / self.path

    def fetch(self) -> Path:
        """The verified local file, downloaded first if it is absent."""
        if not self.local.exists():
            self._download()
        require(
            self._matches(self.local),
            f"{self.local} is damaged or is another file: it fails the checksum {self.checksum}. "
            f"Replace it with {self.url}, or delete it to have it downloaded.",
        )
        return self.local

    def _download(self) -> None:
        from tensorfill.files import web  # Its libraries would slow the start of every command.

        try:
            require(not os.environ.get("TENSORFILL_OFFLINE"), "TENSORFILL_OFFLINE is set")
            require(_unreachable.get(0) < _MOST_UNREACHABLE, "the network seems to be down")
            with atomic_path(self.local) as partial:
                address, _, member = self.url.partition("#")
                web.download(address, partial)
                if member:
                    partial.write_bytes(_member(partial, member))
                require(self._matches(partial), "the download fails its checksum")
        except (OSError, TensorfillError) as error:
            if isinstance(error, web.SILENCE) and (count := _unreachable.get(None)) is not None:
                _unreachable.set(count + 1)
            raise Unavailable(
                f"cannot get {self.path} ({web.cause(error)}). Put {self.url} at {self.local}, "
                "or set TENSORFILL_DATA to a folder that has it."
            ) from error

    def _matches(self, file: Path) -> bool:
        algorithm, expected = self.checksum.split(":")
        header = f"blob {file.stat().st_size}\0".encode() if algorithm == "git" else b""
        digest = hashlib.new("sha1" if algorithm == "git" else algorithm, header)
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, lambda: digest).hexdigest() == expected


def _member(archive: Path, name: str) -> bytes:
    try:
        with zipfile.ZipFile(archive) as opened:
            return opened.read(name)
    except (zipfile.BadZipFile, zlib.error, KeyError) as error:
        raise TensorfillError(f"the download is no zip archive that holds {name}") from error
