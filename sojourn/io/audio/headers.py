"""What a recording's header says of its length, which libsndfile would quietly correct."""

import io
import re
import struct
from typing import BinaryIO

# A writer to a pipe cannot know the size, and claims none or about the most that it can.
_UNKNOWN_SIZE = 0x7FFF0000
_LONGEST_OGG_PAGE = 65307
# Some writers count the header among the samples, and so promise a little too much.
_FORGIVEN_BYTES = 128


def _wav_samples(file: BinaryIO, size: int) -> tuple[int, int] | None:
    """Where a WAV file's samples start, and how many bytes of them it claims."""
    file.seek(0)
    head, place = file.read(12), 12
    while head[:4] + head[8:] == b"RIFFWAVE" and place + 8 <= size:
        file.seek(place)
        name, length = struct.unpack("<4sI", file.read(8))
        if name == b"data":
            return place + 8, length
        place += 8 + length + length % 2
    return None


def with_true_length(file: BinaryIO) -> BinaryIO:
    """The file, or a copy with the real size of its samples if its WAV header has another."""
    size = file.seek(0, io.SEEK_END)
    if samples := _wav_samples(file, size):
        start, length = samples
        end = start + length + length % 2
        file.seek(min(end, size))
        if not (size - 8 < end <= size + 1 or re.fullmatch(rb"[\w ]{4}|ID3.|TAG.", file.read(4))):
            file.seek(0)
            raw = bytearray(file.read())
            raw[4:8], raw[start - 4 : start] = (
                struct.pack("<I", min(size - at, 2**32 - 1)) for at in (8, start)
            )
            return io.BytesIO(raw)
    file.seek(0)
    return file


def _end_of_caf_samples(file: BinaryIO, size: int) -> int:
    place = 8
    while place + 12 <= size:
        file.seek(place)
        name, length = struct.unpack(">4sQ", file.read(12))
        place += 12 + length
        if name == b"data":
            return place if length < 2**62 else 0
    return 0


def _promised_size(file: BinaryIO, size: int) -> int:
    if samples := _wav_samples(file, size):
        return sum(samples) if samples[1] < _UNKNOWN_SIZE else 0
    file.seek(0)
    head = file.read(1024).ljust(32)
    if head.startswith((b"RF64", b"riff")):  # the second is Wave64
        whole = int.from_bytes(head[20:28] if head.startswith(b"RF64") else head[16:24], "little")
        return whole if whole < 2**62 else 0
    if head.startswith(b"caff"):
        return _end_of_caf_samples(file, size)
    first, second = struct.unpack(">II", head[4:12])
    if head.startswith((b"FORM", b"RIFX")):  # AIFF, and big-endian WAV
        return first if first < 0x7F000000 else 0
    if head.startswith(b".snd"):
        return first + second if second < _UNKNOWN_SIZE else 0
    if head.startswith(b"NIST") and b"embedded" not in head:
        fields = {name: int(value) for name, value in re.findall(rb"(\w+) -\w+ (\d+)\s", head)}
        return 1024 + fields.get(b"sample_count", 0) * fields.get(b"sample_n_bytes", 1)
    return 0


def _ends_inside_ogg_page(file: BinaryIO, size: int) -> bool:
    file.seek(0)
    if file.read(4) != b"OggS":
        return False
    file.seek(max(size - _LONGEST_OGG_PAGE, 0))
    tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def how_cut_short(file: BinaryIO) -> str:
    """The evidence that the file's end is missing, or nothing."""
    size = file.seek(0, io.SEEK_END)
    if (promised := _promised_size(file, size)) > size + _FORGIVEN_BYTES:
        return f"it has {size} bytes, but its header promises {promised}"
    return "it ends inside an Ogg page" if _ends_inside_ogg_page(file, size) else ""


def counts_its_frames(file: BinaryIO) -> bool:
    """Whether an MP3 file states its length. Otherwise that is estimated from its size."""
    file.seek(0)
    head = file.read(10).ljust(10, b"\0")
    if head.startswith(b"ID3"):
        file.seek(10 + sum(byte << 7 * place for place, byte in enumerate(head[:5:-1])))
    return bool(re.search(rb"Xing|Info", file.read(64)))
