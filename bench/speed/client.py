"""The one HTTP client for every side.

It shares the machine with the servers, and whatever it costs pulls every ratio towards 1. So requests are bytes made
in advance, and an answer is only framed, where http.client would parse its headers as an email.
"""

import socket
from dataclasses import dataclass, field
from typing import Any, Self

import msgspec


class Refused(Exception):
    """A server answered with an error."""


@dataclass(frozen=True)
class Endpoint:
    port: int
    headers: dict[str, str] = field(default_factory=dict)

    def request(self, method: str, path: str, body: Any = b"", content_type: str = "application/json") -> bytes:
        payload = body if isinstance(body, bytes) else msgspec.json.encode(body)
        headers = {"Host": f"127.0.0.1:{self.port}", **self.headers}
        if payload:
            headers |= {"Content-Type": content_type, "Content-Length": str(len(payload))}
        lines = [f"{method} {path} HTTP/1.1", *(f"{name}: {value}" for name, value in headers.items()), "", ""]
        return "\r\n".join(lines).encode() + payload

    def call(self, method: str, path: str, body: Any = b"") -> Any:
        """One untimed request, decoded."""
        with Connection(self) as connection:
            return msgspec.json.decode(connection.send(self.request(method, path, body)))


class Connection:
    def __init__(self, endpoint: Endpoint) -> None:
        self._port = endpoint.port
        self._open()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def send(self, request: bytes) -> bytes:
        try:
            status = self._begin(request)
        except ConnectionError:
            # Servers close a connection that has been idle while another side had its turn.
            self._close()
            self._open()
            status = self._begin(request)
        body = self._read_body()
        if status[9:10] != b"2":
            raise Refused(f"{request[:200].splitlines()[0]!r} got {status.strip()!r}: {body[:500]!r}")
        return body

    def _open(self) -> None:
        self._socket = socket.create_connection(("127.0.0.1", self._port), timeout=300)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._reader = self._socket.makefile("rb", buffering=1 << 16)

    def _close(self) -> None:
        self._reader.close()
        self._socket.close()

    def _begin(self, request: bytes) -> bytes:
        self._socket.sendall(request)
        if not (status := self._reader.readline()):
            raise ConnectionResetError("the server closed the connection")
        return status

    def _read_body(self) -> bytes:
        length = None
        while line := self._reader.readline().strip():
            if line[:15].lower() == b"content-length:":
                length = int(line[15:])
        if length is not None:
            return self._reader.read(length)
        chunks = []
        while size := int(self._reader.readline(), 16):
            chunks.append(self._reader.read(size + 2)[:-2])
        self._reader.readline()
        return b"".join(chunks)
