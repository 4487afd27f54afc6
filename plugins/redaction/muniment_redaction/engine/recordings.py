"""Cutting and blanking audio and video with FFmpeg. The files exist in memory only."""

import json
import os
import shutil
import subprocess
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import msgspec

from muniment_redaction.engine.values import Plan, Result, Span

# A playlist could name other files or addresses, so only real containers are opened.
_ONLY = (
    "-protocol_whitelist",
    "file",
    "-format_whitelist",
    "mov,matroska,avi,mpeg,mpegts,ogg,flv,asf,wav,mp3,flac,aac,aiff,amr",
)
_MARGIN, _SLACK, _FRAMES = 0.05, 0.5, 25
_QUIET, _DARK = 200, 40


def is_available() -> bool:
    return hasattr(os, "memfd_create") and all(map(shutil.which, ("ffmpeg", "ffprobe")))


@contextmanager
def _in_memory(data: bytes = b"") -> Iterator[str]:
    with os.fdopen(os.memfd_create("recording"), "w+b") as file:
        file.write(data)
        file.flush()
        yield f"/proc/{os.getpid()}/fd/{file.fileno()}"


def _run(program: str, source: str, *options: str) -> bytes:
    command = [shutil.which(program) or program, "-v", "error", *_ONLY, "-i", source, *options]
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True).stdout  # noqa: S603


def _probe(source: str) -> tuple[float, bool, bool]:
    """Its length, and whether it has sound and moving pictures."""
    found = json.loads(_run("ffprobe", source, "-of", "json", "-show_format", "-show_streams"))
    kinds = {
        one["codec_type"] for one in found["streams"] if not one["disposition"]["attached_pic"]
    }
    return float(found["format"]["duration"]), "audio" in kinds, "video" in kinds


def length_of(data: bytes) -> float:
    with _in_memory(data) as source:
        return _probe(source)[0]


def _during(spans: Sequence[Span]) -> str:
    return (
        "+".join(f"between(t,{one.start - _MARGIN:.3f},{one.end + _MARGIN:.3f})" for one in spans)
        or "0"
    )


def _cut_before(moment: float, spans: Sequence[Span]) -> float:
    """How much of the time up to this moment is cut away."""
    total = reached = 0.0
    for one in sorted((one for one in spans if one.cut), key=lambda one: one.start):
        total += max(0, min(one.end + _MARGIN, moment) - max(one.start - _MARGIN, reached))
        reached = max(reached, one.end + _MARGIN)
    return total


def _is_blank(path: str, start: float, end: float, sound: bool, video: bool) -> bool:
    if end - start < 3 * _MARGIN:
        return True
    part = ("-ss", f"{start + _MARGIN:.3f}", "-to", f"{end - _MARGIN:.3f}")
    heard = _run("ffmpeg", path, *part, "-vn", "-ar", "8000", "-f", "s16le", "-") if sound else b""
    small = ("-an", "-s", "64x64", "-pix_fmt", "gray", "-f", "rawvideo", "-")
    seen = _run("ffmpeg", path, *part, *small) if video else b""
    return max(map(abs, array("h", heard)), default=0) <= _QUIET and max(seen, default=0) <= _DARK


def build(data: bytes, planned: Any) -> Result:
    """Only the first sound and picture tracks are kept, without subtitles, chapters or tags."""
    spans = msgspec.convert(planned, Plan).spans
    cut, blank = (_during([one for one in spans if one.cut is which]) for which in (True, False))
    with _in_memory(data) as source, _in_memory() as target:
        length, sound, video = _probe(source)
        options = [
            "-map_metadata",
            "-1",
            "-map_chapters",
            "-1",
            "-threads",
            "2",
            "-filter_threads",
            "1",
        ]
        if video:
            steps = f"fps={_FRAMES}:start_time=0,drawbox=c=black:t=fill:enable='{blank}'"
            steps += f",select='not({cut})'"
            steps += f",setpts=N/{_FRAMES}/TB,pad=ceil(iw/2)*2:ceil(ih/2)*2,format=yuv420p"
            options += ["-map", "0:V:0", "-vf", steps, "-r", str(_FRAMES), "-preset", "veryfast"]
        if sound:
            steps = f"aresample=async=1:first_pts=0,asetnsamples=128,volume=0:enable='{blank}'"
            options += ["-map", "0:a:0", "-af", f"{steps},aselect='not({cut})',asetpts=N/SR/TB"]
        form = "mp4" if video else "ipod"
        _run("ffmpeg", source, *options, "-movflags", "+faststart", "-f", form, "-y", target)
        too_long = _probe(target)[0] > length - _cut_before(length, spans) + _SLACK
        faulty = []
        for number, one in enumerate(spans, 1):
            start, end = (moment - _cut_before(moment, spans) for moment in (one.start, one.end))
            if too_long if one.cut else not _is_blank(target, start, end, sound, video):
                faulty.append(number)
        with open(target, "rb") as file:  # noqa: PTH123
            return Result(file.read(), ".mp4" if video else ".m4a", faulty)
