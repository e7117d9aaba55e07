"""Decode with a duration model inside the search, under weights tuned on dev."""

from argparse import Namespace
from dataclasses import replace

from sojourn.duration.model import load_durations
from sojourn.evaluate.errors import count_errors
from sojourn.evaluate.rescoring import tune_folds, tuning_axes
from sojourn.formats.datadir import read_data_dir
from sojourn.recipe.step import Step, positive
from sojourn.recipe.systems import (
    add_tuning_arguments,
    check_tuning_data,
    fold_paths,
    stored_weights,
    write_system,
)
from sojourn.recognizer.decoding import Decoder
from sojourn.recognizer.one_pass import OnePass
from sojourn.settings import DecodeOptions, SystemOptions


def main(arguments: Namespace) -> None:
    check_tuning_data(arguments, arguments.data)
    workers, axes = arguments.workers, tuning_axes(arguments.tuning, 1, phone_penalty=True)
    tests = [read_data_dir(path) for path in fold_paths(arguments, arguments.data)]
    devs = [read_data_dir(arguments.dev)] if arguments.dev else tests
    systems = [
        OnePass(
            Decoder.load(model, lm, arguments.decode),
            load_durations(durations),
            arguments.max_state_frames,
        )
        for model, lm, durations in zip(
            *(fold_paths(arguments, path) for path in (arguments.model, arguments.lm, arguments.durations)),
            strict=True,
        )
    ]
    if arguments.weights:
        tuned = stored_weights(arguments.weights, axes)
    else:
        grids = [
            system.tuning_lists(dev, arguments.tuning.search_weights, workers).grid(dev.transcripts(), axes)
            for system, dev in zip(systems, devs, strict=True)
        ]
        tuned = tune_folds(grids, axes)
    if arguments.dev:
        found, references = systems[0].transcribe(devs[0], tuned[0].weights, workers), devs[0].transcripts()
        tuned = [replace(tuned[0], errors=int(count_errors(references, found).errors.sum()))]
        if arguments.dev_out:
            write_system(arguments.dev_out, [found], references, tuned)
    hypotheses = [
        system.transcribe(test, fold.weights, workers)
        for system, test, fold in zip(systems, tests, tuned, strict=True)
    ]
    references = {name: words for test in tests if test.text for name, words in test.transcripts().items()}
    write_system(arguments.out, hypotheses, references or None, tuned)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features")
    step.path("model", "a model directory")
    step.path("lm", "a compiled language model's directory")
    step.path("durations", "the directory of a model of state lengths")
    step.path("out", "where text and the scores go")
    add_tuning_arguments(step, "data directory to tune on")
    step.add_argument(
        "--max-state-frames",
        type=positive,
        default=SystemOptions.max_state_frames,
        help="lengths in the table",
    )
    step.settings("decode", DecodeOptions)
    step.threads()
    step.run(main)
