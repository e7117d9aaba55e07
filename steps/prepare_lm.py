"""Compile a language model: an ARPA file, or a Kneser-Ney model estimated from text."""

import shutil
from argparse import Namespace

from sojourn.errors import InputError
from sojourn.formats.arpa import read_arpa, write_arpa
from sojourn.formats.datadir import read_transcripts
from sojourn.formats.output import staged
from sojourn.lang import contrasts
from sojourn.lang.kneser_ney import estimate
from sojourn.lang.lang import Lang
from sojourn.lang.ngram import compile_ngrams
from sojourn.recipe.step import Step, positive
from sojourn.settings import Experiment

# Decoding graphs grow with the vocabulary, and a dictionary's rarest words buy nothing.
MOST_UNSEEN_WORDS = 20_000


def main(arguments: Namespace) -> None:
    words = Lang.load(arguments.lang).words
    with staged(arguments.out, ["estimated.arpa", contrasts.FILE]) as scratch:
        if arguments.arpa and (arguments.arpa.exists() or not arguments.text):
            ngrams = read_arpa(arguments.arpa)
        elif arguments.text:
            sentences = list(read_transcripts(arguments.text).values())
            seen = {word for sentence in sentences for word in sentence}.intersection(words)
            ngrams = estimate(
                sentences, words if len(words) - len(seen) <= MOST_UNSEEN_WORDS else seen, arguments.order
            )
            write_arpa(scratch / "estimated.arpa", ngrams)
        else:
            raise InputError(arguments.out, "has no source", "Give --arpa or --text")
        compile_ngrams(ngrams, words).save(scratch)
        if arguments.contrasts and arguments.contrasts.is_file():
            shutil.copyfile(arguments.contrasts, scratch / contrasts.FILE)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("lang", "a lang directory")
    step.path("out", "the directory to write")
    step.path("--arpa", "an ARPA file of any order, plain or gzipped")
    step.path("--text", "Kaldi text to estimate a model from, if there is no ARPA file")
    step.add_argument("--order", type=positive, default=Experiment.lm_order, help="of the estimated model")
    step.path("--contrasts", "contrast groups to keep with the model, if the file exists")
    step.run(main)
