"""Lattices at full size: rescoring Kaldi's, and decoding an hour in one piece."""

import itertools
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from benchmarks.common import Rows, experiment, run_command
from sojourn.corpora.datadir import read_data_dir, read_transcripts
from sojourn.evaluate.significance import p_value
from sojourn.evaluate.word_errors import count_errors, read_error_counts
from sojourn.io.audio.files import FULL_SCALE, read_audio
from sojourn.io.text import write_lines

HOUR_SECONDS, RATE = 3600, 48000


def kaldi_lattices(shared: Path) -> Rows:
    """Kaldi's speaker-adapted LibriSpeech system, with the weights tuned on its dev lattices."""
    kaldi, splits, rows = shared / "kaldi/librispeech-sat", shared / "corpora/librispeech/splits", []
    references = read_transcripts(splits / "test")
    counts = {
        "Kaldi's own best paths": count_errors(
            references, read_transcripts(kaldi / "decode_test/best.text.gz")
        )
    }
    costs: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder:
        model, tuning = Path(folder, "model"), ("--dev", kaldi / "decode_dev", "--dev-ref", splits / "dev")
        fitting = run_command("fit-durations", kaldi, model)
        for name, source, before in (
            ("Penalties only", "none", (0, 0)),
            ("Learned durations", model, fitting),
        ):
            cost = run_command(
                "rescore",
                source,
                kaldi / "decode_test",
                Path(folder, name),
                *tuning,
                "--ref",
                splits / "test",
            )
            counts[name] = read_error_counts(Path(folder, name))
            costs[name] = round(cost.wall_seconds + before[0], 1), max(cost.peak_mb, before[1])
    own, control, _ = (each.errors for each in counts.values())
    for name, each in counts.items():
        seconds, megabytes = costs.get(name, ("", ""))
        p = p_value(each.errors, control)
        rows.append(
            {
                "system": name,
                "WER": round(100 * each.errors.sum() / each.words.sum(), 2),
                "gain_%": round(100 * (1 - each.errors.sum() / own.sum()), 1),
                "p_against_penalties": f"{p:.4f}" if name == "Learned durations" else "",
                "wall_seconds": seconds,
                "peak_mb": megabytes,
            }
        )
    return rows


def long_recording(shared: Path) -> Rows:
    """LibriSpeech's test and dev utterances, joined and repeated to an hour, as one stereo file at 48 kHz."""
    (exp, data), spoken, seconds = experiment("librispeech"), list[tuple[str, int]](), 0.0
    utterances = []
    for name in ("test", "dev"):
        part, counts = read_data_dir(data / name), read_error_counts(exp / "decode/duration" / name)
        utterances += [
            (part.wav[key], part.text[key], errors)
            for key, errors in zip(counts.utterances, counts.errors.tolist(), strict=True)
        ]
    with tempfile.TemporaryDirectory() as folder:
        with soundfile.SoundFile(Path(folder, "hour.wav"), "w", RATE, 2) as file:
            for source, text, errors in itertools.cycle(utterances):
                samples = read_audio(source, RATE) / FULL_SCALE
                file.write(np.column_stack([samples, samples]).clip(-1, 1))
                spoken.append((text, errors))
                if (seconds := seconds + len(samples) / RATE) >= HOUR_SECONDS:
                    break
        write_lines(Path(folder, "hour.txt"), [text for text, _ in spoken])
        cost = run_command("decode", folder, exp, Path(folder, "out"))
        whole = read_error_counts(Path(folder, "out"))
    words, apart = int(whole.words.sum()), sum(errors for _, errors in spoken)
    rates = {
        "WER": round(100 * int(whole.errors.sum()) / words, 2),
        "WER_in_utterances": round(100 * apart / words, 2),
    }
    return [{"minutes": round(seconds / 60, 1), "words": words, **rates, "peak_mb": cost.peak_mb}]
