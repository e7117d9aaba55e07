"""Rescore N-best lists with duration models, under weights tuned on dev."""

import time
from argparse import Namespace
from pathlib import Path

from sojourn.duration.model import load_durations
from sojourn.errors import InputError
from sojourn.evaluate.errors import Transcripts
from sojourn.evaluate.rescoring import ScoredLists, oracle_errors, score_hypotheses, tune_folds, tuning_axes
from sojourn.formats.datadir import read_transcripts
from sojourn.formats.nbest import TIME_FILE, NBest
from sojourn.formats.store import read_json
from sojourn.recipe.step import Step
from sojourn.recipe.systems import (
    add_tuning_arguments,
    check_tuning_data,
    duration_dirs,
    fixed_weights,
    fold_paths,
    write_system,
)


def main(arguments: Namespace) -> None:
    check_tuning_data(arguments, arguments.nbest)
    if (arguments.dev and not arguments.dev_ref) or (arguments.folds and not arguments.ref):
        raise InputError(
            arguments.dev or arguments.nbest, "has no references", "Give --dev-ref, or --ref with --folds"
        )
    references = read_transcripts(arguments.ref) if arguments.ref else {}
    dev_references = read_transcripts(arguments.dev_ref) if arguments.dev else references
    model_dirs = duration_dirs(arguments)
    axes = tuning_axes(arguments.tuning, len(model_dirs), not arguments.no_phone_penalty)

    seconds: dict[Path, float] = {}

    def scored(job: tuple[Path, int]) -> ScoredLists:
        nbest = NBest.load(job[0])
        models = [load_durations(fold_paths(arguments, path)[job[1]]) for path in model_dirs]
        started = time.thread_time()
        scores = score_hypotheses(nbest, models)
        seconds[job[0]] = time.thread_time() - started
        if (job[0] / TIME_FILE).is_file():
            seconds[job[0]] += read_json(job[0] / TIME_FILE)
        return ScoredLists(nbest.segments.by_word, scores)

    def write(out: Path, parts: list[ScoredLists], truth: Transcripts, **facts: object) -> None:
        best = [part.best_strings(fold.weights) for part, fold in zip(parts, tuned, strict=True)]
        oracle = oracle_errors(parts, truth) if truth else None
        write_system(out, best, truth or None, tuned, oracle_errors=oracle, **facts)

    jobs = [(path, fold) for fold, path in enumerate(fold_paths(arguments, arguments.nbest))]
    lists = list(arguments.workers.map(scored, [*jobs, (arguments.dev, 0)] if arguments.dev else jobs))
    tests, devs = lists[: len(jobs)], lists[len(jobs) :] or lists
    tuned = fixed_weights(arguments, axes)
    if not tuned:
        tuned = tune_folds(
            list(arguments.workers.map(lambda dev: dev.grid(dev_references, axes), devs)), axes
        )
    if arguments.dev and arguments.dev_out:
        write(arguments.dev_out, devs, dev_references)
    write(arguments.out, tests, references, seconds=round(sum(seconds[path] for path, _ in jobs), 2))


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("durations", "a duration model's directory, or 'none'", metavar="duration-model")
    step.path("nbest", "an N-best directory")
    step.path("out", "where text and the scores go")
    step.path("--ref", "transcripts of the lists, to count errors")
    add_tuning_arguments(step, "N-best directory to tune on")
    step.path("--dev-ref", "transcripts of --dev")
    step.threads()
    step.run(main)
