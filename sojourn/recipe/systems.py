"""What the steps that tune a system share: their arguments and their output directory."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path

from sojourn.arrays import Array
from sojourn.errors import InputError
from sojourn.evaluate.errors import Transcripts, write_scored
from sojourn.evaluate.homophones import Homophones
from sojourn.evaluate.rescoring import PHONE_PENALTY, WORD_PENALTY, write_tuning
from sojourn.evaluate.tuning import Tuned
from sojourn.formats.output import staged
from sojourn.formats.store import read_json
from sojourn.formats.text import write_table
from sojourn.recipe.config import parse_layer
from sojourn.recipe.plan import FOLD, for_fold
from sojourn.recipe.step import Step
from sojourn.settings import TuningOptions

UNTUNED = [Tuned({}, 0, 0, [], {})]


def add_homophones_argument(step: Step) -> None:
    step.path(
        "--homophones", "a lexicon: words that share a pronunciation in it are not errors", metavar="LEXICON"
    )


def add_tuning_arguments(step: Step, dev_help: str) -> None:
    step.path("--dev", dev_help)
    step.path("--dev-out", "also write the hypotheses of --dev here")
    step.add_argument(
        "--folds",
        type=int,
        default=0,
        help=f"cross-validate in place of --dev: {FOLD} in a path is 0, 1, ...",
    )
    step.add_argument(
        "--weights", help="in place of tuning: an earlier run's tuning.json, or '{lm_weight: 14, ...}'"
    )
    step.path("--also", "a further duration model, with its own weight", action="append", default=[])
    step.add_argument("--no-phone-penalty", action="store_true", help="tune no phone penalty")
    step.settings("tuning", TuningOptions)


def fold_paths(arguments: Namespace, path: Path) -> list[Path]:
    return [for_fold(path, fold) for fold in range(arguments.folds)] or [path]


def check_folds(arguments: Namespace, tested: Path) -> None:
    if arguments.folds and (arguments.folds < 2 or FOLD not in str(tested) or arguments.dev):
        raise InputError(
            "--folds", "needs separate folds", f"Give 2 or more, put {FOLD} in the paths, and drop --dev"
        )
    if arguments.dev_out and not arguments.dev:
        raise InputError("--dev-out", "has nothing to write", "Give --dev too")


def duration_dirs(arguments: Namespace) -> list[Path]:
    return [path for path in (arguments.durations, *arguments.also) if path != Path("none")]


def fixed_weights(arguments: Namespace, axes: Mapping[str, Array]) -> list[Tuned]:
    """What --weights gives, for each fold; nothing if the weights are to be tuned."""
    source = arguments.weights
    if not source:
        return []
    try:
        if source.lstrip().startswith("{"):
            given = parse_layer(source, "--weights").values
        else:
            given = read_json(Path(source))["folds"][0]["weights"]
        weights = {name: float(value) for name, value in given.items()}
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(
            source, "holds no weights", "Give a tuning.json, or text such as '{lm_weight: 14}'"
        ) from None
    needed = axes.keys() - {WORD_PENALTY, PHONE_PENALTY}
    if not needed <= weights.keys() <= {*axes, PHONE_PENALTY}:
        raise InputError(source, f"has the weights {', '.join(weights)}", f"Give {', '.join(axes)}")
    return [Tuned({WORD_PENALTY: 0.0, **weights}, 0, 0, [], {})] * max(arguments.folds, 1)


def write_system(
    out: Path,
    hypotheses: Sequence[Transcripts],
    references: Transcripts | None,
    tuned: Sequence[Tuned],
    homophones: Homophones | None = None,
    by_place: bool = False,
    **facts: object,
) -> None:
    """Write the hypotheses of all folds as one set, with their errors and weights."""
    with staged(out, ["errors.tsv", "per_utt", "utt2fold"]) as scratch:
        write_scored(
            scratch,
            {name: words for fold in hypotheses for name, words in fold.items()},
            references,
            homophones,
            by_place,
        )
        write_tuning(scratch, tuned, **facts)
        if len(hypotheses) > 1:
            write_table(scratch / "utt2fold", {name: k for k, fold in enumerate(hypotheses) for name in fold})
