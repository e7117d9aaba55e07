"""Guess pronunciations from spelling, with a model that is trained on a lexicon.

A word that the lexicon has keeps its entries. One that cannot be guessed gets the spoken-noise phone, SPN.
"""

import logging
from argparse import Namespace
from pathlib import Path

from sojourn.formats.output import staged
from sojourn.lang.english import cmu_lexicon
from sojourn.lang.lexicon import write_plain_lexicon
from sojourn.lang.lexicon_reading import read_lexicon
from sojourn.lang.word_lists import pronounce_words, read_words
from sojourn.recipe.step import Step, positive


def main(arguments: Namespace) -> None:
    is_cmu = arguments.lexicon == Path("cmudict") and not arguments.lexicon.is_file()
    words, out = read_words(arguments.words), arguments.out
    found = pronounce_words(
        cmu_lexicon() if is_cmu else read_lexicon(arguments.lexicon), words, arguments.variants
    )
    with staged(out.parent, editable=[out.name], inputs=[arguments.lexicon, arguments.words]) as scratch:
        write_plain_lexicon(scratch / out.name, found)
    logging.getLogger("sojourn").info("pronounced %d words", len(found))


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("lexicon", "a word and its phones on each line, or 'cmudict' for English")
    step.path("words", "a word on each line; counts after them, as in unknown_words.txt, are ignored")
    step.path("out", "the lexicon to write")
    step.add_argument("--variants", type=positive, default=1, help="most guesses of a word (default 1)")
    step.run(main)
