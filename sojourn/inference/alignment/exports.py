"""Alignments for other tools: TextGrids, CTM, and frame counts for speech synthesis."""

import logging
from contextlib import suppress
from pathlib import Path

import numpy as np

from sojourn.acoustic.model import AcousticModel
from sojourn.core.arrays import Array, offsets_of
from sojourn.core.errors import AudioError
from sojourn.core.segments import SEQUENCE, Segments
from sojourn.corpora.datadir import DataDir
from sojourn.duration.statistics import phone_statistics
from sojourn.io.alignments.ctm import write_ctm
from sojourn.io.alignments.segment_files import save_segments, write_segment_tsv
from sojourn.io.alignments.textgrid import Interval, write_textgrid
from sojourn.io.audio.files import audio_seconds
from sojourn.io.folders import file_name
from sojourn.io.kaldi.ark import write_archive
from sojourn.io.text import write_table, write_tsv

TEXTGRIDS = "textgrids"
EXPORTS = (f"{TEXTGRIDS}/*.TextGrid", "words.ctm", "phones.ctm", "phone_labels.txt", "durations.txt")
log = logging.getLogger(__name__)


def _by_utterance(rows: Segments, column: np.ndarray) -> dict[str, list]:
    parts = np.split(column, np.flatnonzero(rows.opens == SEQUENCE)[1:])
    return {rows.utterances[index]: part.tolist() for index, part in zip(rows.utterance, parts, strict=True)}


def _overlap(intervals: list[Interval]) -> bool:
    times = np.array([interval[:2] for interval in sorted(intervals)]).reshape(-1, 2)
    return bool((times[1:, 0] < times[:-1, 1] - 1e-3).any())


def _recording_seconds(data: DataDir, recording: str) -> float:
    """0 if its utterance is the whole of it, or if that can no longer be found out."""
    with suppress(AudioError, KeyError, ValueError):
        if known := data.side.get("reco2dur", {}).get(recording):
            return float(known)
        if data.spans:
            return audio_seconds(data.wav[recording])
    return 0.0


def _write_textgrids(segments: Segments, data: DataDir, folder: Path) -> None:
    """One per recording, with a pair of tiers for each speaker in it."""
    grids: dict[str, dict[tuple[str, str], list[Interval]]] = {}
    seconds: dict[str, float] = {}
    for tier, rows, column in (("words", segments.by_word, "word"), ("phones", segments.by_phone, "phone")):
        labels = _by_utterance(rows, np.where(rows.is_speech, rows.columns()[column], ""))
        times = _by_utterance(
            rows, np.column_stack([rows.start, rows.start + rows.length]) * rows.frame_shift
        )
        for name, spans in times.items():
            recording, offset, *_ = data.span(name)
            # The last window ends after the last frame's shift does.
            spans[-1][1] = max(spans[-1][1], float(data.seconds.get(name, 0)))
            seconds[recording] = max(seconds.get(recording, 0), offset + spans[-1][1])
            intervals = grids.setdefault(recording, {}).setdefault((data.utt2spk[name], tier), [])
            intervals += [
                (offset + a, offset + b, text)
                for (a, b), text in zip(spans, labels[name], strict=True)
                if text
            ]
    if crowded := [recording for recording, tiers in grids.items() if any(map(_overlap, tiers.values()))]:
        log.warning(
            "utterances of one speaker overlap in %d recordings, such as %s. Their TextGrids cut the later "
            "labels short; the CTM files and the segment table are whole",
            len(crowded),
            crowded[0],
        )
    folder.mkdir()
    for recording, tiers in grids.items():
        order = sorted(tiers, key=lambda key: key[0])
        named = {" - ".join(key) if len(tiers) > 2 else key[1]: tiers[key] for key in order}
        write_textgrid(
            folder / f"{file_name(recording)}.TextGrid",
            named,
            max(seconds[recording], _recording_seconds(data, recording)),
        )


def export_alignments(segments: Segments, data: DataDir, directory: Path) -> None:
    """Write the TextGrids, the CTM files, and each utterance's phones and their lengths in frames."""
    phones = segments.by_phone
    _write_textgrids(segments, data, directory / TEXTGRIDS)
    write_ctm(directory / "words.ctm", segments.by_word, "word")
    write_ctm(directory / "phones.ctm", phones, "phone")
    for name, column in (
        ("phone_labels", np.array(phones.phones, object)[phones.phone]),
        ("durations", phones.length),
    ):
        rows = _by_utterance(phones, column)
        write_table(directory / f"{name}.txt", {key: " ".join(map(str, row)) for key, row in rows.items()})


def write_alignments(
    model: AcousticModel, segments: Segments, scratch: Path, out: Path, trained_pdfs: int
) -> None:
    """Write the segment table, each frame's pdf, and the phones' statistics.

    The pdfs past `trained_pdfs`, which were added for spoken noise, are written as silence's first.
    """
    save_segments(segments, scratch)
    write_segment_tsv(segments, scratch / "segments.tsv")
    write_tsv(scratch / "phone_durations.tsv", phone_statistics(segments))
    pdfs: Array = np.repeat(model.pdfs_of(segments), segments.length)
    pdfs[pdfs >= trained_pdfs] = 0
    first_frame = offsets_of(segments.total(segments.length).astype(np.int64))
    names = (segments.utterances[index] for index in segments.utterance)
    write_archive(scratch, out, "ali", zip(names, np.split(pdfs, first_frame[1:-1]), strict=True))
