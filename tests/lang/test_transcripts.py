"""Transcripts as people type them, and the rule by which words match."""

import numpy as np
import pytest

from sojourn.core.errors import InputError
from sojourn.lang.english import cmu_lexicon
from sojourn.lang.lexicon import Pronunciation
from sojourn.lang.ngrams.vocabulary import TrainingText
from sojourn.lang.pronunciation.completion import complete
from sojourn.lang.text.numerals import readings
from sojourn.lang.text.spelling import Speller
from sojourn.lang.text.word_matching import Vocabulary

WORDS = ["the", "cat", "don't", "u.s.", "'em", "[noise]", "laugh", "naïve", "masse", "maße", "οδός", "ısı"]
KNOWN = ("the", "cat", "dog", "horse", "laugh", "is", "second")
ONES = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen"
VALUES = {
    **{word: value for value, word in enumerate(f"{ONES} sixteen seventeen eighteen nineteen".split())},
    **{"twenty": 20, "thirty": 30, "forty": 40, "fifty": 50},
    **{"sixty": 60, "seventy": 70, "eighty": 80, "ninety": 90},
}


def said(text, policy="skip"):
    """The phones of each token, with a few of the CMU dictionary's words as the lexicon."""
    lexicon = {word: cmu_lexicon()[word] for word in KNOWN}
    done = complete(lexicon, [text], policy)
    tokens = Speller(done.lexicon).spell(text)
    return {token: [" ".join(entry.phones) for entry in done.lexicon.get(token, [])] for token in tokens}


@pytest.mark.parametrize(
    ("typed", "spelled"),
    [
        ("“The,” ‘CAT’!", "the cat"),
        ("the—cat the/cat the...cat", "the cat the cat the cat"),
        ("Don’t 'em U.S.,", "don't 'em u.s."),
        ("ca\u00adt\u200b \u200ethe\u200bcat", "cat the cat"),
        ("NAI\u0308VE ｃａｔ ΟΔΌΣ ISI", "naïve cat οδός ısı"),
        ("Masse MASSE Maße", "masse masse maße"),
        (">> ♪ the cat™ ♪", "the cat"),
        ("<s> the </s>", "the"),
        ("[Noise], the[laugh]cat", "[noise] the [laugh] cat"),
        ("(the cat) (Laughs) *cough*", "the cat (Laughs) *cough*"),
        ("[door slams]. ($1,200.50), -5%", "[door_slams] $1,200.50 -5%"),
    ],
)
def test_typed_words_meet_the_lexicons(typed, spelled):
    assert Speller(WORDS).spell(typed) == spelled.split()


def test_a_phrase_is_used_where_a_word_of_it_is_unknown():
    assert Speller(["new", "NEW_YORK"]).spell("New York, new") == ["NEW_YORK", "new"]


def test_a_list_keeps_its_own_distinctions():
    assert Vocabulary(["us", "cat"]).respellings(["US", "us", "CAT", "dog"]) == {"us": "us", "CAT": "cat"}


@pytest.mark.parametrize(
    ("token", "usual", "other"),
    [
        ("1984", "nineteen eighty four", "one thousand nine hundred and eighty four"),
        ("2005", "two thousand five", "twenty oh five"),
        ("101", "one hundred one", "a hundred and one"),
        ("007", "zero zero seven", "oh oh seven"),
        ("21ST", "twenty first", None),
        ("1980s", "nineteen eighties", None),
        ("$1.50", "one dollar and fifty cents", "a dollar fifty"),
        ("£2.5bn", "two point five billion pounds", None),
        ("0.5%", "zero point five percent", "point five percent"),
        ("12:05", "twelve oh five", None),
        ("5–6", "five to six", "five six"),
        ("2½", "two and a half", None),
        ("1/2", "one half", "and a half"),
    ],
)
def test_numerals_have_their_usual_reading_first(token, usual, other):
    ways = [" ".join(way) for way in readings(token)]
    assert ways[0] == usual
    assert (other or usual) in ways


def test_a_counted_number_adds_up_to_itself():
    for number in np.random.default_rng(0).integers(1000, 10**9, 200).tolist():
        total = group = 0
        for word in readings(f"{number:,}")[0]:
            if scale := {"thousand": 10**3, "million": 10**6}.get(word):
                total, group = total + group * scale, 0
            else:
                group = group * 100 if word == "hundred" else group + VALUES[word]
        assert total + group == number


def test_any_jumble_of_signs_is_spelled():
    random, speller = np.random.default_rng(0), Speller(["the", "cat"])
    for _ in range(3000):
        text = "".join(
            random.choice([*"0019,.:-/$%'[]<> ½²٣\u200b", "st", "s", "cat"], random.integers(1, 8))
        )
        assert all(word.split() == [word] for word in speller.spell(text) + speller.reference(text)), text


def test_a_numeral_stays_as_typed_but_is_scored_as_spoken():
    assert said("the 2nd.")["2nd"][0] == "S EH1 K AH0 N D"
    assert Speller(["the", "second"]).reference("The 2nd [laugh]") == ["the", "second"]


def test_numerals_are_not_read_in_english_in_another_language():
    lexicon = {"кот": [Pronunciation(("k", "o", "t"))]}
    assert list(complete(lexicon, ["кот 5"], "skip").unknown) == ["5"]


def test_possessives_follow_from_the_stem():
    assert said("cat’s dog's Horse's") == {
        "cat's": ["K AE1 T S"],
        "dog's": ["D AO1 G Z"],
        "horse's": ["HH AO1 R S IH0 Z"],
    }


@pytest.mark.parametrize("policy", ["guess", "skip", "map", "error"])
def test_tags_are_spoken_noise_under_every_policy(policy):
    tags = ["[laugh]", "<noise>", "{cat}", "(laughs)", "++UH++"]
    assert said(" ".join([*tags, "<sil>"]), policy) == {**dict.fromkeys(tags, ["SPN"]), "<sil>": ["SIL"]}


def test_a_language_model_in_capitals_meets_the_lexicon(tmp_path):
    path = tmp_path / "lm.arpa"
    path.write_text("\\data\\\nngram 1=2\n\\1-grams:\n-0.3 DON’T\n-0.3 </S>\n\\end\\\n", encoding="utf-8")
    entry = [Pronunciation(("D",))]
    assert TrainingText({"don't": entry}, []).read_arpa(path).unigrams.keys() == {"don't", "</s>"}
    with pytest.raises(InputError, match="no word of the lexicon"):
        TrainingText({"кот": entry}, []).read_arpa(path)
