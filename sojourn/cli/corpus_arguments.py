"""The arguments of the scripts in local/ whose corpus may hold any words."""

from argparse import Namespace

from sojourn.cli.step import Step
from sojourn.workflow.preparation.open_corpus import WordSources


def add_vocabulary_arguments(step: Step) -> None:
    """Add --lexicon, --extra-lexicon, --lm, --folds and --unknown-words."""
    step.path("--lexicon", "a word and its phones on each line")
    step.path("--extra-lexicon", "further words, or other pronunciations of the lexicon's")
    step.path("--lm", "an ARPA language model")
    step.add_argument("--folds", type=int, default=0, help="cross-validate over the speakers of train")
    step.unknown_words()


def sources_of(arguments: Namespace) -> WordSources:
    """What the flags of `add_vocabulary_arguments` say about words."""
    return WordSources(arguments.lexicon, arguments.extra_lexicon, arguments.lm, arguments.unknown_words)
