"""Splitting an mbox file. For a worker process."""

from muniment.sdk.text import packed_files


def split_mbox(data: bytes) -> list[tuple[str, bytes]]:
    return [(file.name, file.read()) for file in packed_files(data, "application/mbox")]
