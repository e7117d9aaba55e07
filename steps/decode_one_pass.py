"""Decode with duration models inside the search, under weights tuned on dev."""

from argparse import Namespace
from collections import ChainMap
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from sojourn.duration.model import load_durations
from sojourn.errors import InputError
from sojourn.evaluate.errors import count_errors
from sojourn.evaluate.rescoring import DevGrid, tune_folds, tuning_axes
from sojourn.evaluate.tuning import Tuned
from sojourn.formats.datadir import DataDir
from sojourn.formats.dropped import check_dropped
from sojourn.formats.records import Record
from sojourn.lang.lang import Lang
from sojourn.lang.spelling import Speller
from sojourn.parallel import Share
from sojourn.recipe.inputs import read_featured
from sojourn.recipe.shared_work import add_job_arguments, shared_out
from sojourn.recipe.step import Step, positive
from sojourn.recipe.systems import (
    add_tuning_arguments,
    check_folds,
    duration_dirs,
    fixed_weights,
    fold_paths,
    write_system,
)
from sojourn.recognizer.decoding import Decoder
from sojourn.recognizer.duration_tables import Limits
from sojourn.recognizer.one_pass import OnePass
from sojourn.settings import DecodeOptions, SystemOptions

Systems = Callable[[int], OnePass]  # by fold, loaded when first needed


def load_system(arguments: Namespace, fold: int) -> OnePass:
    model, lm, *durations = (
        fold_paths(arguments, path)[fold]
        for path in (arguments.model, arguments.lm, *duration_dirs(arguments))
    )
    limits = Limits(arguments.max_state_frames, arguments.max_word_frames)
    decoder = Decoder.load(model, lm, arguments.decode)
    return OnePass(decoder, [load_durations(path) for path in durations], limits, arguments.workers)


def with_references(path: Path, model: Path) -> DataDir:
    data, speller = read_featured(path), Speller(Lang.load(model / "lang").words)
    return replace(
        data,
        text={name: " ".join(speller.reference(text, loosely=False)) for name, text in data.text.items()},
    )


def tuned_weights(arguments: Namespace, systems: Systems, devs: list[DataDir]) -> list[Tuned]:
    axes = tuning_axes(arguments.tuning, len(duration_dirs(arguments)), not arguments.no_phone_penalty)
    fixed = fixed_weights(arguments, axes)

    def error_grids(share: Share) -> Iterator[Record]:
        for fold, dev in enumerate([] if fixed else devs):
            for lists in systems(fold).tuning_lists(dev, arguments.tuning, share):
                grid = lists.grid(dev.transcripts(), axes)
                yield Record({"fold": fold, "words": grid.words}, {"errors": grid.errors})

    grids: list[list[DevGrid]] = [[] for _ in devs]
    for facts, arrays in shared_out(arguments, error_grids, 0):
        grids[facts["fold"]].append(DevGrid(arrays["errors"], facts["words"]))
    return fixed or tune_folds(list(map(DevGrid.total, grids)), axes)


def transcribed(
    arguments: Namespace, systems: Systems, tuned: list[Tuned], sets: list[tuple[int, DataDir]]
) -> tuple[list[dict[str, list[str]]], list[float]]:
    """For each set, under its fold's weights: the hypotheses, and the processor time that they took."""

    def transcribe(share: Share) -> Iterator[Record]:
        for place, (fold, data) in enumerate(sets):
            system, before = systems(fold), systems(fold).decoder.seconds
            found = system.transcribe(data, tuned[fold].weights, share)
            lost = {
                name: system.decoder.failures[name] for name in share.of(data.utterances) if name not in found
            }
            yield Record(
                {"set": place, "found": found, "lost": lost, "seconds": system.decoder.seconds - before}, {}
            )

    records = [record.facts for record in shared_out(arguments, transcribe, 1)]
    hypotheses, seconds = [], []
    for place, (_, data) in enumerate(sets):
        parts = [facts for facts in records if facts["set"] == place]
        check_dropped(ChainMap(*(part["lost"] for part in parts)), len(data.utt2spk), data.path)
        hypotheses.append({name: words for part in parts for name, words in part["found"].items()})
        seconds.append(sum(part["seconds"] for part in parts))
    return hypotheses, seconds


def main(arguments: Namespace) -> None:
    check_folds(arguments, arguments.data)
    if not (arguments.folds or arguments.dev or arguments.weights):
        raise InputError(arguments.data, "has nothing to be tuned on", "Give --dev, --folds or --weights")
    tests = [
        with_references(path, model)
        for path, model in zip(
            fold_paths(arguments, arguments.data), fold_paths(arguments, arguments.model), strict=True
        )
    ]
    dev, systems = (
        with_references(arguments.dev, arguments.model) if arguments.dev else None,
        cache(partial(load_system, arguments)),
    )
    tuned = tuned_weights(arguments, systems, [dev] if dev else tests)
    hypotheses, seconds = transcribed(
        arguments, systems, tuned, [*enumerate(tests), *([(0, dev)] if dev else [])]
    )
    if dev:
        found = hypotheses.pop()
        counts = count_errors(dev.transcripts(), found)
        tuned = [replace(tuned[0], errors=int(counts.errors.sum()), words=int(counts.words.sum()))]
        if arguments.dev_out:
            write_system(arguments.dev_out, [found], dev.transcripts(), tuned)
    references = {name: words for test in tests if test.text for name, words in test.transcripts().items()}
    write_system(
        arguments.out, hypotheses, references or None, tuned, seconds=round(sum(seconds[: len(tests)]), 2)
    )


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features")
    step.path("model", "a model directory")
    step.path("lm", "a compiled language model's directory")
    step.path("durations", "a duration model's directory, or 'none'", metavar="duration-model")
    step.path("out", "where text and the scores go")
    add_tuning_arguments(step, "data directory to tune on")
    step.add_argument(
        "--max-state-frames", type=positive, default=SystemOptions.max_state_frames, help="d_max"
    )
    step.add_argument("--max-word-frames", type=positive, default=SystemOptions.max_word_frames, help="d_max")
    step.settings("decode", DecodeOptions)
    step.threads()
    add_job_arguments(step, "of --job: 0 decodes for tuning, and then 1 under the tuned weights", (0, 1))
    step.run(main)
