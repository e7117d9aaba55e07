"""The audio of a data directory's utterances, each recording being read once."""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

from sojourn.arrays import Array
from sojourn.errors import InputError
from sojourn.formats.audio import AudioError, TooLong, read_audio
from sojourn.formats.datadir import DataDir
from sojourn.parallel import WHOLE, Share, Workers

Result = TypeVar("Result")

# Kaldi's extract-segments forgives as much.
MAX_OVERSHOOT_SECONDS = 0.5
# An utterance is searched whole, in memory that grows with its length.
MAX_SECONDS = 15 * 60


def _too_long(data: DataDir, name: str, seconds: float) -> InputError:
    problem = (
        f"'{name}' lasts {seconds / 60:.1f} minutes, over the limit of {MAX_SECONDS // 60} for an utterance"
    )
    return InputError(
        data.path, problem, "Cut it into utterances with a 'segments' file in a Kaldi data directory"
    )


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
    share: Share = WHOLE,
) -> Iterator[tuple[str, Result]]:
    """Apply `function` to each utterance's samples. An `AudioError` puts the utterance in `dropped`."""
    recordings: dict[str, list[str]] = {}
    for utterance in data.utterances:
        recordings.setdefault(data.span(utterance).recording, []).append(utterance)

    def process(recording: str) -> list[tuple[str, Result]]:
        try:
            samples = read_audio(
                data.wav[recording], rate, data.allow_pipes, math.inf if data.spans else MAX_SECONDS
            )
        except TooLong as error:
            raise _too_long(data, recording, error.args[0]) from None
        except AudioError as error:
            dropped.update(dict.fromkeys(recordings[recording], str(error)))
            return []
        results = []
        for utterance in recordings[recording]:
            try:
                part = _cut(samples, rate, *data.span(utterance)[1:])
                if len(part) > MAX_SECONDS * rate:
                    raise _too_long(data, utterance, len(part) / rate)
                results.append((utterance, function(utterance, part)))
            except AudioError as error:
                dropped[utterance] = str(error)
        return results

    for results in workers.map(process, share.of(list(recordings)), "reading audio"):
        yield from results
