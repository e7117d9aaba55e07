"""Reads alignments and N-best lists, whichever tool wrote them."""

from collections.abc import Collection
from pathlib import Path

from sojourn.errors import InputError
from sojourn.formats import segments
from sojourn.formats.corpus import ids_of_files, visible_files
from sojourn.formats.ctm import read_ctm
from sojourn.formats.kaldi_alignments import read_alignment_dir, read_lengths, read_symbols
from sojourn.formats.kaldi_nbest import read_kaldi_nbest
from sojourn.formats.nbest import NBest
from sojourn.formats.phone_labels import Reading
from sojourn.formats.segments import Segments
from sojourn.formats.text import parse_number, read_lines, read_text
from sojourn.formats.textgrid import read_textgrids

KALDI_FRAME_SHIFT = 0.01


def find_phone_table(path: Path, given: Path | str | None = None) -> Path | None:
    """The given phones.txt, or else one in or beside `path`."""
    places = (folder / "phones.txt" for folder in (path, path.parent))
    return (
        Path(given) if given else next((place for place in places if place.is_file() and place != path), None)
    )


def _reading(
    kaldi_path: Path | None, phones: Path | str | None, frame_shift: float | None, silences: Collection[str]
) -> Reading:
    table, subsampling = Path(phones) if phones else None, 1.0
    if kaldi_path:
        table, factor = find_phone_table(kaldi_path, phones), kaldi_path / "frame_subsampling_factor"
        subsampling = parse_number(read_text(factor), factor, 1) if factor.is_file() else 1.0
    if frame_shift is None:
        frame_shift = KALDI_FRAME_SHIFT * subsampling
    if not 0.0005 <= frame_shift <= 0.1:
        raise InputError("the frame shift", f"is {frame_shift:g}", "Give it in seconds, such as 0.01")
    return Reading(frame_shift, read_symbols(table) if table else None, silences)


def read_alignments(
    path: Path | str,
    phones: Path | str | None = None,
    *,
    frame_shift: float | None = None,
    silences: Collection[str] = (),
    states: bool = False,
) -> Segments:
    """Read Sojourn's or Kaldi's alignment directory, TextGrids, a phone CTM, or phone lengths.

    `phones` is Kaldi's phones.txt, for files that number their phones. `silences` adds to the labels
    that are taken for silence. With `states`, a Kaldi directory gives a row per HMM state.
    """
    path = Path(path)
    if (path / segments.FILE).is_file():
        return Segments.load(path)
    if path.is_dir() and not any(path.glob("ali.*.gz")):
        grids = ids_of_files(
            path, [file for file in visible_files(path) if file.suffix.lower() == ".textgrid"]
        )
        if not grids:
            raise InputError(
                path, "holds no TextGrids, ali.*.gz or segments.npz", "Give those, or a CTM file"
            )
        reading = _reading(None, phones, frame_shift, silences)
        return read_textgrids(path, grids, reading).to_segments(reading)
    reading = _reading(path, phones, frame_shift, silences)
    if path.is_dir():
        return read_alignment_dir(path, reading, states)
    if path.suffix.lower() == ".textgrid":
        return read_textgrids(path, {path.stem: path}, reading).to_segments(reading)
    first = next((line for _, line in read_lines(path) if not line.startswith(";;")), "")
    is_lengths = ";" in first or len(first.split()) == 3
    return (read_lengths(path) if is_lengths else read_ctm(path, reading)).to_segments(reading)


def read_nbest(
    directory: Path, phones: Path | None, frame_shift: float | None, silences: Collection[str]
) -> NBest:
    if (directory / segments.FILE).is_file():
        return NBest.load(directory)
    return read_kaldi_nbest(directory, _reading(directory, phones, frame_shift, silences))
