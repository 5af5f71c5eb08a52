"""Messages and arrays between two processes. Nothing is pickled, and no array is copied."""

import json
import select
import socket
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from tensorfill.arrays import Array
from tensorfill.harness.limits import POLL_SECONDS

_LENGTH_BYTES = 8


class Channel:
    def __init__(
        self, connection: socket.socket, is_alive: Callable[[], bool] | None = None
    ) -> None:
        """While it waits for the other end, it keeps asking whether that `is_alive`."""
        self.socket, self._is_alive = connection, is_alive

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
            if self._has_news():
                if not (count := self.socket.recv_into(rest)):
                    raise EOFError
                rest = rest[count:]
        return array

    def _has_news(self) -> bool:
        if not self._is_alive:
            return True
        is_alive, poll = self._is_alive(), select.poll()
        poll.register(self.socket, select.POLLIN)
        # A child of the worker can hold the connection open after the worker's death.
        if not (news := poll.poll(1000 * POLL_SECONDS)) and not is_alive:
            raise EOFError
        return bool(news)
