"""Which of a lexicon's words a recogniser can print, and the n-grams over them."""

from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path

from sojourn.core.errors import InputError
from sojourn.io.arpa import NGramTable, read_arpa
from sojourn.io.text import read_lines
from sojourn.lang.lexicon import Lexicon
from sojourn.lang.phones import is_speech_phone
from sojourn.lang.text.numerals import readings
from sojourn.lang.text.spelling import Speller
from sojourn.lang.text.word_matching import Vocabulary

# Decoding graphs grow with the vocabulary, and a dictionary's rarest words buy nothing.
MOST_UNSEEN_WORDS = 20_000


def read_added_words(path: Path | None) -> set[str]:
    """The words of an added_words.txt; none if there is no such file."""
    return {line for _, line in read_lines(path)} if path and path.is_file() else set()


def printable_words(lexicon: Lexicon, added: Collection[str]) -> set[str]:
    """Less the numerals, tags and noises that were `added` only so that training could align them."""
    silent = {word for word in added if word in lexicon and not is_speech_phone(lexicon[word][0].phones[0])}
    return lexicon.keys() - silent - {word for word in added if readings(word)}


class TrainingText:
    """`words` are those that may be printed: an `added` word only if this very text has it."""

    def __init__(self, lexicon: Lexicon, texts: Iterable[str], added: Collection[str] = ()) -> None:
        speller = Speller(printable_words(lexicon, added))
        self.sentences = [speller.reference(text) for text in texts]
        self.seen = Counter(word for sentence in self.sentences for word in sentence if word in speller.words)
        self.words = speller.words - (set(added) - self.seen.keys())
        self._barred = lexicon.keys() - self.words

    @property
    def estimated_vocabulary(self) -> set[str]:
        """The words of an LM of this text: all of `words`, or only those seen if too many are unseen."""
        return self.words if len(self.words) - len(self.seen) <= MOST_UNSEEN_WORDS else set(self.seen)

    def read_arpa(self, path: Path) -> NGramTable:
        """An ARPA file, with its words spelled as the lexicon spells them."""
        ngrams = read_arpa(path)
        listed = ngrams.vocabulary
        names = Vocabulary(self.words).respellings(sorted(listed - self._barred))
        if not names:
            theirs, ours = (" ".join(sorted(words)[-3:]) for words in (listed, self.words))
            problem = f"has no word of the lexicon: it has such as {theirs}, and the lexicon {ours}"
            raise InputError(path, problem, "Give a language model of the same language and script")
        return ngrams.respelled(names, self._barred)
