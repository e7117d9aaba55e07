"""The arguments of the steps that tune a system."""

from argparse import Namespace
from pathlib import Path

from sojourn.cli.step import Step
from sojourn.evaluate.settings import FOLD, TuningOptions
from sojourn.evaluate.systems import Tuning
from sojourn.workflow.config import parse_layer


def add_homophones_argument(step: Step) -> None:
    """Add --homophones, the lexicon by which they are forgiven."""
    step.path(
        "--homophones", "a lexicon: words that share a pronunciation in it are not errors", metavar="LEXICON"
    )


def add_tuning_arguments(step: Step, dev_help: str) -> None:
    """Add the flags that `tuning_of` reads, and --also for further duration models."""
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


def duration_dirs(arguments: Namespace) -> list[Path]:
    """The directories of the `durations` argument and of each --also, less any given as 'none'."""
    return [path for path in (arguments.durations, *arguments.also) if path != Path("none")]


def tuning_of(arguments: Namespace) -> Tuning:
    """How to tune, from the flags of `add_tuning_arguments`. --weights is YAML in braces, or else a path."""
    fixed = arguments.weights or None
    if fixed:
        fixed = parse_layer(fixed, "--weights").values if fixed.lstrip().startswith("{") else Path(fixed)
    return Tuning(
        arguments.tuning,
        arguments.dev,
        arguments.dev_out,
        arguments.folds,
        fixed,
        not arguments.no_phone_penalty,
    )
