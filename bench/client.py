"""A bare HTTP client. It shares the cores with the server, so it must take next to nothing."""

import asyncio
import json
import re
import time
from collections.abc import Awaitable, Iterable, Mapping
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

from muniment.sdk.testing._parts import PASSWORD

_BOUNDARY = "muniment-bench-boundary"


@dataclass(frozen=True)
class Answer:
    status: int
    headers: Mapping[str, str]
    body: bytes


class Client:
    def __init__(self, address: str, token: str = "") -> None:
        self._server = urlsplit(address)
        self._headers = {"host": self._server.netloc, "authorization": f"Bearer {token}"}
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None
        self.csrf = ""

    async def send(self, path: str, body: bytes | None = None, kind: str = "") -> Answer:
        """Raises `OSError` on a status of 400 or more."""
        if self._streams is None or self._streams[0].at_eof():
            self._streams = await asyncio.open_connection(self._server.hostname, self._server.port)
        (reader, writer), self._streams = self._streams, None
        headers = self._headers | {"content-length": len(body or b""), "content-type": kind}
        lines = (f"{name}: {value}\r\n" for name, value in headers.items())
        head = f"{'GET' if body is None else 'POST'} {path} HTTP/1.1\r\n{''.join(lines)}\r\n"
        writer.write(head.encode() + (body or b""))
        first, *rest = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        found = dict(line.split(": ", 1) for line in rest)
        content = await reader.readexactly(int(found["content-length"]))
        self._streams = reader, writer
        if "set-cookie" in found:
            self._headers["cookie"] = found["set-cookie"].partition(";")[0]
        if (status := int(first.split()[1])) >= 400:
            raise OSError(f"{status} for {path}: {content[:200]!r}")
        return Answer(status, found, content)

    async def form(self, path: str, **values: str) -> Answer:
        body = urlencode({"csrf": self.csrf, **values}).encode()
        return await self.send(path, body, "application/x-www-form-urlencoded")

    async def json(self, path: str, **values: object) -> Answer:
        return await self.send(path, json.dumps(values).encode(), "application/json")

    async def upload(self, path: str, name: str, content: bytes) -> Answer:
        start = f"--{_BOUNDARY}\r\ncontent-disposition: form-data; name="
        head = f'{start}"csrf"\r\n\r\n{self.csrf}\r\n' * bool(self.csrf)
        head += f'{start}"files"; filename="{name}"\r\n\r\n'
        body = head.encode() + content + f"\r\n--{_BOUNDARY}--\r\n".encode()
        return await self.send(path, body, f"multipart/form-data; boundary={_BOUNDARY}")

    async def _read_csrf(self, path: str) -> None:
        self.csrf = re.search(r'name="csrf" value="(\w+)"', (await self.send(path)).body.decode())[
            1
        ]

    async def sign_in(self, name: str) -> None:
        await self._read_csrf("/sign-in")
        await self.form("/sign-in", name=name, password=PASSWORD)
        await self._read_csrf("/")

    async def search(self, words: str) -> Answer:
        return await self.send((await self.form("/search", q=words)).headers["location"])


async def one_by_one(requests: Iterable[Awaitable[object]]) -> list[float]:
    times = []
    for request in requests:
        started = time.perf_counter()
        await request
        times.append(time.perf_counter() - started)
    return times
