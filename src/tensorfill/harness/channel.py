"""Messages and arrays between two processes. Nothing is pickled, and no array is copied."""

import json
import select
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from tensorfill.arrays import Array

_LENGTH_BYTES = 8


class Channel:
    def __init__(self, connection: socket.socket) -> None:
        self.socket = connection
        self._check: Callable[[], None] = lambda: None

    def watch(self, check: Callable[[], None], interval: float) -> None:
        """From now on, call `check` at least this often while receiving. It may raise."""
        self._check = check
        self.socket.settimeout(interval)

    def has_news(self) -> bool:
        return bool(select.select([self.socket], [], [], 0)[0])

    def send(self, **message: Any) -> None:
        text = json.dumps(message).encode()
        self.socket.sendall(len(text).to_bytes(_LENGTH_BYTES) + text)

    def receive(self) -> dict[str, Any]:
        length = int.from_bytes(self.receive_array(_LENGTH_BYTES, np.uint8).tobytes())
        return json.loads(self.receive_array(length, np.uint8).tobytes())

    def send_array(self, array: Array) -> None:
        self.socket.sendall(np.ascontiguousarray(array).data.cast("B"))

    def receive_array(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
        array = np.empty(shape, dtype)
        rest = array.data.cast("B")
        while rest:
            self._check()
            with suppress(TimeoutError):
                if not (count := self.socket.recv_into(rest)):
                    raise EOFError
                rest = rest[count:]
        return array
