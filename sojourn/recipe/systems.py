"""What the steps that tune a system share: their arguments and their output directory."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path

from sojourn.arrays import Array
from sojourn.errors import InputError
from sojourn.evaluate.errors import Transcripts, write_scored
from sojourn.evaluate.rescoring import write_tuning
from sojourn.evaluate.tuning import Tuned
from sojourn.formats.output import staged
from sojourn.formats.store import read_json
from sojourn.formats.text import write_table
from sojourn.recipe.plan import FOLD, for_fold
from sojourn.recipe.step import Step
from sojourn.settings import TuningOptions


def add_tuning_arguments(step: Step, dev_help: str) -> None:
    step.path("--dev", dev_help)
    step.path("--dev-out", "also write the hypotheses of --dev here")
    step.add_argument(
        "--folds",
        type=int,
        default=0,
        help=f"cross-validate in place of --dev: {FOLD} in a path is 0, 1, ...",
    )
    step.path("--weights", "in place of tuning: the tuning.json of an earlier run")
    step.settings("tuning", TuningOptions)


def fold_paths(arguments: Namespace, path: Path) -> list[Path]:
    return [for_fold(path, fold) for fold in range(arguments.folds)] or [path]


def check_tuning_data(arguments: Namespace, tested: Path) -> None:
    if arguments.folds and (arguments.folds < 2 or FOLD not in str(tested) or arguments.dev):
        raise InputError(
            "--folds", "needs separate folds", f"Give 2 or more, put {FOLD} in the paths, and drop --dev"
        )
    if arguments.weights and (arguments.folds or arguments.dev):
        raise InputError("--weights", "leaves nothing to tune", "Drop it, or drop --dev and --folds")
    if not (arguments.folds or arguments.dev or arguments.weights):
        raise InputError(tested, "has nothing to be tuned on", "Give --dev, --folds or --weights")


def stored_weights(path: Path, axes: Mapping[str, Array]) -> list[Tuned]:
    try:
        tuned = Tuned(**read_json(path)["folds"][0])
    except (KeyError, IndexError, TypeError):
        raise InputError(path, "holds no weights", "Give a tuning.json that a run with --dev wrote") from None
    if tuned.weights.keys() != axes.keys():
        raise InputError(
            path, f"has the weights {', '.join(tuned.weights)}", f"Give one with {', '.join(axes)}"
        )
    return [tuned]


def write_system(
    out: Path,
    hypotheses: Sequence[Transcripts],
    references: Transcripts | None,
    tuned: Sequence[Tuned],
    **facts: object,
) -> None:
    """Write the hypotheses of all folds as one set, with their errors and weights."""
    with staged(out, ["errors.tsv", "per_utt", "utt2fold"]) as scratch:
        write_scored(
            scratch, {name: words for fold in hypotheses for name, words in fold.items()}, references
        )
        write_tuning(scratch, tuned, **facts)
        if len(hypotheses) > 1:
            write_table(scratch / "utt2fold", {name: k for k, fold in enumerate(hypotheses) for name in fold})
