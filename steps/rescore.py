"""Rescore N-best lists with duration models, under weights tuned on dev."""

from argparse import Namespace
from pathlib import Path

from sojourn.duration.model import load_durations
from sojourn.errors import InputError
from sojourn.evaluate.rescoring import ScoredLists, score_hypotheses, tune_folds, tuning_axes
from sojourn.formats.datadir import read_transcripts
from sojourn.formats.nbest import NBest
from sojourn.recipe.step import Step
from sojourn.recipe.systems import add_tuning_arguments, check_tuning_data, fold_paths, write_system


def main(arguments: Namespace) -> None:
    check_tuning_data(arguments, arguments.nbest)
    tuning_text = arguments.dev_ref if arguments.dev else arguments.ref
    if tuning_text is None:
        raise InputError(
            arguments.dev or arguments.nbest, "has no references", "Give --dev-ref, or --ref with --folds"
        )
    references = read_transcripts(arguments.ref) if arguments.ref else None
    tuning_references = read_transcripts(tuning_text)
    model_dirs = [path for path in (arguments.model, *arguments.also) if path != Path("none")]
    axes = tuning_axes(arguments.tuning, len(model_dirs), not arguments.no_phone_penalty)

    def scored(job: tuple[Path, int]) -> ScoredLists:
        nbest = NBest.load(job[0])
        models = [load_durations(fold_paths(arguments, path)[job[1]]) for path in model_dirs]
        return ScoredLists(nbest.segments.by_word, score_hypotheses(nbest, models))

    jobs = [(path, fold) for fold, path in enumerate(fold_paths(arguments, arguments.nbest))]
    lists = list(arguments.workers.map(scored, [*jobs, (arguments.dev, 0)] if arguments.dev else jobs))
    tests, devs = lists[: len(jobs)], lists[len(jobs) :] or lists
    tuned = tune_folds(list(arguments.workers.map(lambda dev: dev.grid(tuning_references, axes), devs)), axes)
    for out, parts, truth in (
        (arguments.dev_out, devs, tuning_references),
        (arguments.out, tests, references),
    ):
        if out:
            best = [part.best_strings(fold.weights) for part, fold in zip(parts, tuned, strict=True)]
            oracle = sum(part.oracle_errors(truth) for part in parts) if truth else None
            write_system(out, best, truth, tuned, oracle_errors=oracle)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("model", "a duration model's directory, or 'none'")
    step.path("nbest", "an N-best directory")
    step.path("out", "where text and the scores go")
    step.path("--ref", "transcripts of the lists, to count errors")
    add_tuning_arguments(step, "N-best directory to tune on")
    step.path("--dev-ref", "transcripts of --dev")
    step.path("--also", "a further duration model, with its own weight", action="append", default=[])
    step.add_argument("--no-phone-penalty", action="store_true", help="tune no phone penalty")
    step.threads()
    step.run(main)
