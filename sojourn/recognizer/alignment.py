"""Forced alignment."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TypeVar

import numpy as np

from sojourn.acoustic.model import AcousticModel
from sojourn.arrays import Array, offsets_of
from sojourn.duration.statistics import phone_statistics
from sojourn.formats.ark import ArkWriter
from sojourn.formats.datadir import DataDir
from sojourn.formats.segments import Segments
from sojourn.formats.text import write_table, write_tsv
from sojourn.parallel import WHOLE, Share, Workers
from sojourn.recognizer.adaptation import speaker_adaptation
from sojourn.recognizer.found import Found
from sojourn.recognizer.shards import Shard, load_shard, plan_shards
from sojourn.search.graph import Graph
from sojourn.search.search import Paths, Search, SearchTooLarge
from sojourn.search.segmentation import to_nbest
from sojourn.settings import AlignOptions

Result = TypeVar("Result")
log = logging.getLogger(__name__)


def with_retry(
    attempt: Callable[[float], Result | None], beams: Sequence[float], utterance: str
) -> Result | str:
    """The first result over ever wider beams, or the reason that there is none."""
    for beam in beams:
        try:
            if (result := attempt(beam)) is not None:
                return result
        except SearchTooLarge:
            return (
                f"the search outgrew its memory at beam {beam:g}; cut the recording up with a 'segments' file"
            )
        log.debug("%s reached no end at beam %g", utterance, beam)
    return f"no path reaches the end at beam {beams[-1]:g}"


def _least_frames(model: AcousticModel, words: list[int]) -> int:
    lang, sizes = model.lang, model.topology.sizes
    per_phone = (sizes // 2 + 1 if lang.options.skips else sizes)[lang.unit_of_phone[lang.spelling]]
    per_variant = np.add.reduceat(per_phone, lang.variant_phones[:-1])
    return int(np.minimum.reduceat(per_variant, lang.word_variants[:-1])[words].sum())


def search_shard(
    model: AcousticModel,
    shard: Shard,
    graph: Graph,
    options: AlignOptions,
    method: Callable[..., Result | None],
) -> tuple[dict[int, Result], dict[str, str]]:
    """Apply a method of `Search` to each utterance: the results by index, and the failures by name."""
    results, failures = {}, {}
    for index, utterance in enumerate(shard.utterances):
        scores = model.gmms.score(shard.features_of(index), graph.pdfs_by_start[index])
        result = with_retry(
            partial(method, scores, start=index), (options.beam, options.retry_beam), utterance
        )
        if not isinstance(result, str):
            results[index] = result
        elif (least := _least_frames(model, shard.transcripts[index])) > scores.shape[1]:
            failures[utterance] = f"the transcript needs {least} frames but the audio has {scores.shape[1]}"
        else:
            failures[utterance] = result
    return results, failures


def align_shard(
    model: AcousticModel, shard: Shard, graph: Graph, options: AlignOptions
) -> tuple[dict[int, Paths], dict[str, str]]:
    return search_shard(model, shard, graph, options, Search(graph, model.transitions).best_paths)


def _align(model: AcousticModel, data: DataDir, options: AlignOptions, workers: Workers) -> Found:
    plan, uncovered = plan_shards(data, model.lang)

    def align_batch(utterances: Sequence[str]) -> Found:
        shard = load_shard(data, utterances, model.lang, model.features, model.projection)
        graph = shard.graph(model)
        paths, failures = align_shard(model, shard, graph, options)
        named = {utterances[index]: path for index, path in paths.items()}
        return Found([to_nbest(model, graph, named)] if named else [], failures)

    return Found.total(chain([Found(dropped=uncovered)], workers.map(align_batch, plan, "aligning")))


def align_share(
    model: AcousticModel, data: DataDir, options: AlignOptions, workers: Workers, share: Share
) -> Found:
    if not (names := share.of(data.utterances)):
        return Found()
    if model.unadapted:
        transforms = speaker_adaptation(
            model, data, names, lambda scorer, sample: _align(scorer, sample, options, workers), workers
        )
        data = replace(data, transforms=transforms)
    return _align(model, data.subset(names), options, workers)


def align(
    model: AcousticModel, data: DataDir, options: AlignOptions, workers: Workers
) -> tuple[Segments, dict[str, str]]:
    """The segment table of a data directory, and the reason for each utterance that is not in it."""
    nbest, dropped = align_share(model, data, options, workers, WHOLE).checked(data)
    return nbest.segments, dropped


def write_alignments(
    model: AcousticModel, segments: Segments, scratch: Path, out: Path, trained_pdfs: int
) -> None:
    """Write the segment table, each frame's pdf, and the phones' statistics.

    The pdfs past `trained_pdfs`, which were added for spoken noise, are written as silence's first.
    """
    segments.save(scratch)
    segments.write_tsv(scratch / "segments.tsv")
    write_tsv(scratch / "phone_durations.tsv", phone_statistics(segments))
    pdfs: Array = np.repeat(model.pdfs_of(segments), segments.length)
    pdfs[pdfs >= trained_pdfs] = 0
    first_frame = offsets_of(segments.total(segments.length).astype(np.int64))
    with ArkWriter(scratch / "ali.ark", out / "ali.ark") as ark:
        for index, utterance in enumerate(segments.utterance):
            ark.write(segments.utterances[utterance], pdfs[first_frame[index] : first_frame[index + 1]])
    write_table(scratch / "ali.scp", ark.index)
