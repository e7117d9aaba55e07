"""Prepare isolated English words by one speaker, with a lexicon of 60,000 equally likely words.

No dev or test word occurs in training. The splits and the lexicon are taken from the corpus folder if it
has them. Otherwise splits of the same sizes are drawn, and the lexicon is cut from the CMU dictionary.
"""

import re
from argparse import Namespace
from pathlib import Path

import numpy as np

from sojourn.cli.step import Step
from sojourn.corpora.download import fetch_commit, local_corpus
from sojourn.corpora.prepared import SOURCE_FILES, Recording, data_dir, write_readme
from sojourn.io.arpa import write_arpa
from sojourn.io.audio.files import index_audio
from sojourn.io.output import staged
from sojourn.io.text import read_table
from sojourn.lang.english import cmu_lexicon
from sojourn.lang.lexicon import Lexicon, write_lexicon
from sojourn.lang.lexicon_reading import read_lexicon
from sojourn.lang.ngrams.automaton import word_loop
from sojourn.lang.phone_set import is_vowel

URL = "https://github.com/mcyph/help_pronounce"
COMMIT = "8b865b59a73f4b2309b2d44e450076f3847b8c9e"
FOLDER = "help_pronounce/data/sound/eng-wcp-us"  # its sibling folders are not open
SPEAKER = "dvortygirl"
SETS = ("train", "train_1102", "dev", "test", "test_cvc")
WORDS, TEST, DEV, SMALL = 60_000, 1500, 700, 1102

Splits = dict[str, dict[str, str]]


def draw_splits(stems: list[str]) -> tuple[Splits, Lexicon]:
    english, random = cmu_lexicon(), np.random.default_rng(0)
    stem_of = {word: stem for stem in stems if (word := stem.removeprefix("En-us-").lower()) in english}
    words = random.permutation(sorted(stem_of)).tolist()
    test, dev, train = words[:TEST], words[TEST : TEST + DEV], words[TEST + DEV :]
    shapes = {
        word: "".join("V" if is_vowel(phone) else "C" for phone in english[word][0].phones) for word in test
    }
    parts = (train, train[:SMALL], dev, test, [word for word in test if re.fullmatch("CVCV?", shapes[word])])
    others = random.permutation(
        sorted(word for word in english.keys() - stem_of.keys() if word.isalpha())
    ).tolist()
    splits = {name: {stem_of[word]: word for word in part} for name, part in zip(SETS, parts, strict=True)}
    return splits, {word: english[word] for word in [*words, *others][:WORDS]}


def main(arguments: Namespace) -> None:
    if arguments.corpora:
        corpus = local_corpus(arguments.corpora, "words-en")
    else:
        corpus = fetch_commit(arguments.url, COMMIT, arguments.downloads / "words-en", FOLDER) / FOLDER
    audio = index_audio(corpus.absolute())
    if (corpus / "splits").is_dir():
        tables = {name: read_table(corpus / "splits" / name, "<path> <word>") for name in SETS}
        splits = {
            name: {Path(path).name: word for path, word in table.items()} for name, table in tables.items()
        }
        lexicon = read_lexicon(corpus / "lexicon-60k.txt.gz")
    else:
        splits, lexicon = draw_splits(list(audio))
    with staged(arguments.out, SOURCE_FILES) as scratch:
        for name, words in (splits | {"test_whole": splits["test"]}).items():
            recordings = {
                f"{SPEAKER}-{word}": Recording(SPEAKER, audio.get(stem, corpus / stem), word)
                for stem, word in words.items()
            }
            data_dir(recordings).write(scratch / name)
        write_lexicon(scratch / "lexicon.txt", lexicon)
        write_arpa(scratch / "lm.arpa", word_loop(list(lexicon)))
        write_readme(
            scratch, f"Real speech. © Dvortygirl 2004-2007, Wikimedia Commons and Shtooka, CC BY-SA; {URL}"
        )


if __name__ == "__main__":
    step = Step(__doc__)
    step.corpus("words-en", URL)
    step.run(main)
