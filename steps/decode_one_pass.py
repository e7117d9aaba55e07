"""Decode with duration models inside the search, under weights tuned on dev."""

from argparse import Namespace
from dataclasses import replace

from sojourn.duration.model import load_durations
from sojourn.errors import InputError
from sojourn.evaluate.errors import count_errors
from sojourn.evaluate.rescoring import DevGrid, tune_folds, tuning_axes
from sojourn.formats.datadir import read_data_dir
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


def load_system(arguments: Namespace, fold: int) -> OnePass:
    model, lm, *durations = (
        fold_paths(arguments, path)[fold]
        for path in (arguments.model, arguments.lm, *duration_dirs(arguments))
    )
    limits = Limits(arguments.max_state_frames, arguments.max_word_frames)
    decoder = Decoder.load(model, lm, arguments.decode)
    return OnePass(decoder, [load_durations(path) for path in durations], limits, arguments.workers)


def main(arguments: Namespace) -> None:
    check_folds(arguments, arguments.data)
    if not (arguments.folds or arguments.dev or arguments.weights):
        raise InputError(arguments.data, "has nothing to be tuned on", "Give --dev, --folds or --weights")
    axes = tuning_axes(arguments.tuning, len(duration_dirs(arguments)), not arguments.no_phone_penalty)
    tests = [read_data_dir(path) for path in fold_paths(arguments, arguments.data)]
    devs = [read_data_dir(arguments.dev)] if arguments.dev else tests
    systems = [load_system(arguments, fold) for fold in range(len(tests))]
    tuned = fixed_weights(arguments, axes)
    if not tuned:
        grids = [
            DevGrid.total(
                [part.grid(dev.transcripts(), axes) for part in system.tuning_lists(dev, arguments.tuning)]
            )
            for system, dev in zip(systems, devs, strict=True)
        ]
        tuned = tune_folds(grids, axes)
    if arguments.dev:
        found, references = systems[0].transcribe(devs[0], tuned[0].weights), devs[0].transcripts()
        counts = count_errors(references, found)
        tuned = [replace(tuned[0], errors=int(counts.errors.sum()), words=int(counts.words.sum()))]
        if arguments.dev_out:
            write_system(arguments.dev_out, [found], references, tuned)
    before = sum(system.decoder.seconds for system in systems)
    hypotheses = [
        system.transcribe(test, fold.weights)
        for system, test, fold in zip(systems, tests, tuned, strict=True)
    ]
    seconds = sum(system.decoder.seconds for system in systems) - before
    references = {name: words for test in tests if test.text for name, words in test.transcripts().items()}
    write_system(arguments.out, hypotheses, references or None, tuned, seconds=round(seconds, 2))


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
    step.run(main)
