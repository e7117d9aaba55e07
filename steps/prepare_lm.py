"""Compile an ARPA language model over the words of a lang directory."""

from argparse import Namespace

from sojourn.formats.arpa import read_arpa
from sojourn.formats.output import staged
from sojourn.lang.lang import Lang
from sojourn.lang.ngram import compile_ngrams
from sojourn.recipe.step import Step


def main(arguments: Namespace) -> None:
    lm = compile_ngrams(read_arpa(arguments.arpa), Lang.load(arguments.lang).words)
    with staged(arguments.out) as scratch:
        lm.save(scratch)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("arpa", "an ARPA file of any order, plain or gzipped")
    step.path("lang", "a lang directory")
    step.path("out", "the directory to write")
    step.run(main)
