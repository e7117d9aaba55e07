"""Compile a language model: an ARPA file, or a Kneser-Ney model estimated from text."""

import logging
import shutil
from argparse import Namespace
from collections import Counter
from pathlib import Path

from sojourn.errors import InputError
from sojourn.experiment import Experiment
from sojourn.formats.arpa import NGrams, write_arpa
from sojourn.formats.output import staged
from sojourn.formats.text import read_table
from sojourn.lang import contrasts
from sojourn.lang.decoding_vocabulary import TrainingText, read_added_words
from sojourn.lang.kneser_ney import estimate
from sojourn.lang.lang import Lang
from sojourn.lang.ngram import compile_ngrams, with_ties_broken
from sojourn.recipe.step import Step, positive

MOST_MISSING_SHARE = 0.2
log = logging.getLogger("sojourn")


def warn_of_missing_words(path: Path, ngrams: NGrams, seen: Counter[str]) -> None:
    missing = Counter({word: count for word, count in seen.items() if (word,) not in ngrams})
    if missing.total() > MOST_MISSING_SHARE * seen.total():
        log.warning(
            "%s lacks %.0f%% of the spoken training words, such as %s, so they cannot be recognised",
            path,
            100 * missing.total() / seen.total(),
            " ".join(word for word, _ in missing.most_common(3)),
        )


def main(arguments: Namespace) -> None:
    lang = Lang.load(arguments.lang)
    texts = read_table(arguments.text).values() if arguments.text else []
    text = TrainingText(lang.lexicon, texts, read_added_words(arguments.added))
    with staged(arguments.out, ["estimated.arpa", contrasts.FILE], inputs=[arguments.arpa]) as scratch:
        if arguments.arpa and (arguments.arpa.exists() or not arguments.text):
            ngrams = with_ties_broken(text.read_arpa(arguments.arpa), lang.lexicon, text.seen)
            warn_of_missing_words(arguments.arpa, ngrams, text.seen)
        elif arguments.text:
            ngrams = estimate(text.sentences, text.estimated_vocabulary, arguments.order)
            write_arpa(scratch / "estimated.arpa", ngrams)
        else:
            raise InputError(arguments.out, "has no source", "Give --arpa or --text")
        compile_ngrams(ngrams, lang.words).save(scratch)
        if arguments.contrasts and arguments.contrasts.is_file():
            shutil.copyfile(arguments.contrasts, scratch / contrasts.FILE)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("lang", "a lang directory")
    step.path("out", "the directory to write")
    step.path("--arpa", "an ARPA file of any order, plain or gzipped")
    step.path("--text", "training text: it breaks ties between homophones, or with no ARPA file is the model")
    step.add_argument("--order", type=positive, default=Experiment.lm_order, help="of the estimated model")
    step.path("--added", "words that may be recognised only if --text has them, if the file exists")
    step.path("--contrasts", "contrast groups to keep with the model, if the file exists")
    step.run(main)
