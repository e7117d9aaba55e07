"""Pronunciations from spelling."""

import re

import kaldialign
import numpy as np
import pytest
from helpers import sojourn, write_files

from sojourn.lang.english import cmu_lexicon
from sojourn.lang.lexicon import Pronunciation
from sojourn.lang.pronunciation.g2p import PronunciationModel
from sojourn.lang.pronunciation.word_lists import pronounce_words, read_words

# A language with two letters for a phone, two phones for a letter, and a letter that its neighbour decides.
RULES = {"sh": "ʃ", "x": "k s", "ci": "tʃ i", "c": "k", **{letter: letter for letter in "aiumt"}}


def by_rule(word):
    return tuple(" ".join(RULES[part] for part in re.findall("|".join(RULES), word)).split())


@pytest.fixture(scope="module")
def language():
    """A lexicon, and words that it lacks."""
    random = np.random.default_rng(0)
    syllables = [onset + vowel for onset in ("sh", "x", "c", "m", "t") for vowel in "aiu"]
    words = list(dict.fromkeys("".join(random.choice(syllables, random.integers(2, 5))) for _ in range(500)))
    return {word: [Pronunciation(by_rule(word))] for word in words[50:]}, words[:50]


def test_the_rules_of_a_language_are_learned(language):
    lexicon, held = language
    model = PronunciationModel(lexicon)
    assert [model.guess(word.upper())[0].phones for word in held] == [by_rule(word) for word in held]


def test_guesses_hold_only_usable_phones(language):
    guesses = PronunciationModel(language[0], lambda phone: phone != "tʃ").guess("macita", 3)
    assert guesses
    assert all("tʃ" not in guess.phones for guess in guesses)


def test_listed_words_stay_and_foreign_ones_are_noise(language):
    lexicon = language[0] | {"mata": [Pronunciation(("m", "u")), Pronunciation(("t", "u"))]}
    found = pronounce_words(lexicon, ["Mata", "東京", "[mata]", "shími-xu"], 1)
    assert found.pop("Mata") == lexicon["mata"]
    assert [entries[0].phones for entries in found.values()] == [("SPN",), ("SPN",), by_rule("shimixu")]


def test_a_word_list_may_have_counts(tmp_path):
    write_files(tmp_path, counted="zoë 3\nnew york 2\n", plain="route 66\nzoë\nzoë\n")
    assert read_words(tmp_path / "counted") == ["zoë", "new_york"]
    write_files(tmp_path, sheet='zoë,3\n"1,000",2\n', numbers="1,000\n2,500\n")
    assert read_words(tmp_path / "sheet") == ["zoë", "1,000"]
    assert read_words(tmp_path / "numbers") == ["1,000", "2,500"]
    assert read_words(tmp_path / "plain") == ["route_66", "zoë"]


def test_the_command_writes_a_lexicon(language, tmp_path):
    entries = "".join(f"{word} {' '.join(by_rule(word))}\n" for word in language[0])
    write_files(tmp_path, lexicon=entries, words="Shacixuma\n")
    sojourn("g2p", "lexicon", "words", "out.txt", cwd=tmp_path)
    assert (tmp_path / "out.txt").read_text(encoding="utf-8") == "Shacixuma\tʃ a tʃ i k s u m a\n"


def test_held_out_english_words_are_mostly_right():
    """On the first words of the tenth that benchmarks/pronunciation.py holds out."""

    def unstressed(entry):
        return [phone.rstrip("012") for phone in entry.phones]

    english = cmu_lexicon()
    held = np.random.default_rng(0).permutation(sorted(english))[: len(english) // 10].tolist()
    model = PronunciationModel({word: english[word] for word in english.keys() - set(held)})
    counts = []
    for word in held[:1500]:
        guess, truths = unstressed(model.guess(word)[0]), map(unstressed, english[word])
        counts.append(min((kaldialign.edit_distance(truth, guess)["total"], len(truth)) for truth in truths))
    errors, phones = np.array(counts).T
    assert errors.sum() / phones.sum() <= 0.08
    assert (errors > 0).mean() <= 0.32
