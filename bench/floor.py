"""The least that the work can cost on this machine: the same steps, with nothing around them."""

import hashlib
import os
import sqlite3
import sys
import time
from pathlib import Path

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

_NONCE = bytes(12)


def capture_floor(files: list[Path], scratch: Path) -> float:
    """CPU seconds to extract, hash, encrypt, sync and index them."""
    import pypdfium2
    import tantivy

    (scratch / "index").mkdir(parents=True)
    schema = tantivy.SchemaBuilder().add_text_field("body").build()
    writer, started = tantivy.Index(schema, str(scratch / "index")).writer(), time.process_time()
    for file in files:
        with pypdfium2.PdfDocument(data := file.read_bytes()) as document:
            text = " ".join(page.get_textpage().get_text_range() for page in document)
        with (scratch / hashlib.sha256(data).hexdigest()).open("wb") as blob:
            blob.write(AESGCM(os.urandom(32)).encrypt(_NONCE, data, None))
            blob.flush()
            os.fsync(blob.fileno())
        writer.add_document(tantivy.Document(body=text))
    writer.commit()
    writer.wait_merging_threads()
    return time.process_time() - started


def serve_floor(home: Path, port: int) -> None:
    """A Litestar route that counts a dossier, opens 25 of its records and logs that it did."""
    import asyncio

    from granian.server.embed import Server
    from litestar import Litestar, get

    main, vault, log = (
        sqlite3.connect(home / name, check_same_thread=False)
        for name in ("main.sqlite", "vault.sqlite", "../floor.sqlite")
    )
    log.executescript("PRAGMA journal_mode=WAL; CREATE TABLE IF NOT EXISTS events (hash)")
    inside = "FROM items WHERE dossier_id = ? AND kind = 'record'"
    secret = os.urandom(32)
    sealed = AESGCM(secret).encrypt(_NONCE, bytes(200), None)

    @get("/dossiers/{name:str}", sync_to_thread=True)
    def page(name: str) -> str:
        dossier = [int(name, 16)]
        (total,) = main.execute(f"SELECT count(*) {inside}", dossier).fetchone()
        rows = main.execute(f"SELECT key_id, * {inside} ORDER BY created_at DESC LIMIT 25", dossier)
        ids = ",".join(str(row[0]) for row in rows)
        for _ in vault.execute(f"SELECT * FROM keys WHERE id IN ({ids})").fetchall() * 2:
            AESGCM(secret).decrypt(_NONCE, sealed, None)  # The key, and then the row.
        with log:
            log.execute("INSERT INTO events VALUES (?)", [hashlib.sha256(ids.encode()).digest()])
        return f"{total} {ids}"

    @get("/healthz")
    async def health() -> str:
        return "ok"

    async def run() -> None:
        server = Server(Litestar([page, health]), port=port, interface="asginl")
        serving = asyncio.create_task(server.serve())
        await asyncio.sleep(1)
        print(f"http://127.0.0.1:{port}", flush=True)
        await serving

    asyncio.run(run())


if __name__ == "__main__":
    serve_floor(Path(sys.argv[1]), int(sys.argv[-1]))
