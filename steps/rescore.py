"""Rescore N-best lists with duration models, under weights tuned on dev."""

import logging
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

from sojourn.duration.model import load_durations
from sojourn.errors import InputError
from sojourn.evaluate.errors import Transcripts, read_error_counts, read_references
from sojourn.evaluate.homophones import Homophones
from sojourn.evaluate.rescoring import (
    ScoredLists,
    default_weights,
    oracle_errors,
    score_hypotheses,
    tune_folds,
    tuning_axes,
    warn_of_edges,
    write_scores,
)
from sojourn.formats.alignments import find_phone_table, read_nbest, stated_frame_shift
from sojourn.formats.nbest import TIME_FILE
from sojourn.formats.output import staged
from sojourn.formats.store import read_json
from sojourn.recipe.inputs import add_reading_arguments
from sojourn.recipe.step import Step
from sojourn.recipe.systems import (
    add_homophones_argument,
    add_tuning_arguments,
    check_folds,
    duration_dirs,
    fixed_weights,
    fold_paths,
    write_system,
)

log = logging.getLogger("sojourn")


def main(arguments: Namespace) -> None:
    check_folds(arguments, arguments.nbest)
    if (arguments.dev and not arguments.dev_ref) or (arguments.folds and not arguments.ref):
        raise InputError(
            arguments.dev or arguments.nbest, "has no references", "Give --dev-ref, or --ref with --folds"
        )
    model_dirs, homophones = duration_dirs(arguments), Homophones.of(arguments.homophones)
    axes = tuning_axes(arguments.tuning, len(model_dirs), not arguments.no_phone_penalty)

    seconds: dict[Path, float] = {}

    def scored(job: tuple[Path, int]) -> ScoredLists:
        folders = [fold_paths(arguments, path)[job[1]] for path in model_dirs]
        models = [load_durations(folder) for folder in folders]
        phones = find_phone_table(job[0], arguments.phones) or (
            find_phone_table(folders[0]) if folders else None
        )
        shift = (
            arguments.frame_shift or stated_frame_shift(job[0]) or (models[0].frame_shift if models else None)
        )
        nbest = read_nbest(job[0], phones, shift, arguments.silence)
        for folder, model in zip(folders, models, strict=True):
            model.check_units(nbest.segments, folder)
        started = time.thread_time()
        scores = score_hypotheses(nbest, models)
        seconds[job[0]] = time.thread_time() - started
        if (job[0] / TIME_FILE).is_file():
            seconds[job[0]] += read_json(job[0] / TIME_FILE)
        return ScoredLists(nbest.words, scores)

    def write(out: Path, parts: list[ScoredLists], truth: Transcripts, **facts: Any) -> None:
        best = [part.best_strings(fold.weights) for part, fold in zip(parts, tuned, strict=True)]
        oracle = oracle_errors([part.forgiven(homophones, truth) for part in parts], truth) if truth else None
        write_system(out, best, truth or None, tuned, homophones, oracle_errors=oracle, **facts)
        if truth and not arguments.log:
            counts = read_error_counts(out)
            errors, words = counts.errors.sum(), counts.words.sum()
            print(f"%WER {100 * errors / max(words, 1):.2f} [ {errors} / {words} ] {out}")

    jobs = [(path, fold) for fold, path in enumerate(fold_paths(arguments, arguments.nbest))]
    lists = list(arguments.workers.map(scored, [*jobs, (arguments.dev, 0)] if arguments.dev else jobs))
    tests, devs = lists[: len(jobs)], lists[len(jobs) :] or lists
    references = read_references(arguments.ref, [part.words for part in tests]) if arguments.ref else {}
    dev_references = read_references(arguments.dev_ref, [devs[0].words]) if arguments.dev else references
    tuned = fixed_weights(arguments, axes)
    if not (tuned or arguments.dev or arguments.folds):
        log.warning("no --dev, so the weights are only a guess; tuning them gains more")
        tuned = [default_weights(axes, tests[0].scores)]
    if not tuned:
        tuned = tune_folds(
            list(
                arguments.workers.map(
                    lambda dev: dev.forgiven(homophones, dev_references).grid(dev_references, axes), devs
                )
            ),
            axes,
        )
    if arguments.dev and arguments.dev_out:
        write(arguments.dev_out, devs, dev_references)
    write(arguments.out, tests, references, seconds=round(sum(seconds[path] for path, _ in jobs), 2))
    if not arguments.log:
        warn_of_edges({str(arguments.out): tuned})
    if not arguments.no_scores:
        with staged(arguments.out) as scratch:
            write_scores(scratch / "scores.tsv", tests, tuned)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("durations", "a duration model's directory, or 'none'", metavar="duration-model")
    step.path("nbest", "an N-best directory of Sojourn or Kaldi")
    step.path("out", "where text and the scores go")
    step.path("--ref", "transcripts of the lists, to count errors")
    add_tuning_arguments(step, "N-best directory to tune on")
    step.path("--dev-ref", "transcripts of --dev")
    step.add_argument("--no-scores", action="store_true", help="write no scores.tsv")
    add_reading_arguments(step)
    add_homophones_argument(step)
    step.threads()
    step.run(main)
