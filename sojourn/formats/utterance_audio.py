"""The audio of a data directory's utterances, each recording being read once."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from sojourn.arrays import Array
from sojourn.formats.audio import AudioError, read_audio
from sojourn.formats.datadir import DataDir
from sojourn.parallel import Workers

Result = TypeVar("Result")

# Kaldi's extract-segments forgives as much.
MAX_OVERSHOOT_SECONDS = 0.5


def _cut(samples: Array, rate: int, start: float, end: float) -> Array:
    seconds = len(samples) / rate
    if end > seconds + MAX_OVERSHOOT_SECONDS:
        raise AudioError(f"the segment ends at {end:g} s but the recording at {seconds:g} s")
    part = samples[round(start * rate) : None if end < 0 else round(end * rate)]
    if not len(part):
        raise AudioError("there is no audio")
    return part


def map_audio(
    function: Callable[[str, Array], Result],
    data: DataDir,
    rate: int,
    workers: Workers,
    dropped: dict[str, str],
) -> Iterator[tuple[str, Result]]:
    """Apply `function` to each utterance's samples. An `AudioError` puts the utterance in `dropped`."""
    recordings: dict[str, list[str]] = {}
    for utterance in data.utterances:
        recordings.setdefault(data.span(utterance).recording, []).append(utterance)

    def process(recording: str) -> list[tuple[str, Result]]:
        try:
            samples = read_audio(data.wav[recording], rate)
        except AudioError as error:
            dropped.update(dict.fromkeys(recordings[recording], str(error)))
            return []
        results = []
        for utterance in recordings[recording]:
            try:
                results.append(
                    (utterance, function(utterance, _cut(samples, rate, *data.span(utterance)[1:])))
                )
            except AudioError as error:
                dropped[utterance] = str(error)
        return results

    for results in workers.map(process, list(recordings), "reading audio"):
        yield from results
