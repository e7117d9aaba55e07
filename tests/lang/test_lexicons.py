"""Lexicons as people, other tools and spreadsheets write them."""

import pytest

from sojourn.core.errors import InputError
from sojourn.io.text import read_text
from sojourn.lang.lexicon import Pronunciation
from sojourn.lang.lexicon_reading import read_lexicon
from sojourn.lang.pronunciation.completion import with_entries

WORDS = {"SIX": "S IH K S", "TWO": "T UW", "CAFÉ": "K AE F EY", "FIVE": "F AY V", "NINE": "N AY N"}
PLAIN = {word: [Pronunciation(tuple(phones.split()))] for word, phones in WORDS.items()}


def lines(form):
    return "".join(form.format(word, phones) + "\n" for word, phones in WORDS.items())


TABS, SPACES = lines("{}\t{}"), lines("{} {}")


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "lexicon.txt").write_bytes(text.encode(encoding))
        return tmp_path / "lexicon.txt"

    return save


def further(lexicon):
    return {
        word: [(" ".join(entry.phones), entry.probability) for entry in entries]
        for word, entries in lexicon.items()
        if entries != PLAIN.get(word)
    }


@pytest.mark.parametrize(
    "text",
    [
        SPACES,
        TABS.replace("\n", "\r\n"),
        TABS.replace(" ", "\t"),
        TABS.replace("É", "E\u0301"),
        TABS.replace("UW", "UW\0"),
        "Word,Pronunciation\n" + lines("{},{},,"),
        "sep=;\n" + lines('"{}";"{}"'),
        ";;; a comment\n" + lines("{}  {} # another"),
        lines("{} 1 {}"),
        lines("{};1,0;{}"),
        lines("{}\t1.0\t0.2\t1.1\t0.9\t{}"),
        lines("{}\t/{}/"),
        lines("{} (1)\t{}"),
        lines("{} (1) {}"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_the_same_lexicon_however_it_was_saved(saved, caplog, text, encoding):
    assert read_lexicon(saved(text, encoding)) == PLAIN
    assert not caplog.text


@pytest.mark.parametrize("text", ["おかしいですね\n", "Привет, дорогой мир\n", "你好你好你好你好\n"])
def test_utf16_with_few_zero_bytes_is_not_taken_for_utf8(saved, text):
    assert read_text(saved(text, "utf-16-le")) == text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (TABS + "NEW YORK\tN UW Y AO R K\n", {"NEW_YORK": [("N UW Y AO R K", 1)]}),
        (SPACES + "NEW YORK\tN UW Y AO R K\n", {"NEW_YORK": [("N UW Y AO R K", 1)]}),
        (lines("{} 1.0 {}") + "AS IF 0.5 AE Z IH F\n", {"AS_IF": [("AE Z IH F", 0.5)]}),
        (TABS + "A\t1\tEY\nA\t0,5\tAH\n", {"A": [("EY", 1), ("AH", 0.5)]}),
        (SPACES + "A 1 EY\nA(2) 0.5 AH\n", {"A": [("EY", 1), ("AH", 0.5)]}),
        (TABS + "A\t1\t0.1\t1\t1\tEY\n", {"A": [("EY", 1)]}),
        (TABS + "ONE\tw ah1 N\n", {"ONE": [("W AH1 N", 1)]}),
        ("1,000 TH AW\n", {"1,000": [("TH AW", 1)]}),
        # In SAMPA, digits are phones and case matters.
        ("öffnen 9 f n @ n\ner e: 6\n", {"öffnen": [("9 f n @ n", 1)], "er": [("e: 6", 1)]}),
        ("see s i\nshe S i\n", {"see": [("s i", 1)], "she": [("S i", 1)]}),
    ],
)
def test_a_line_means_what_the_file_says(saved, text, expected):
    assert further(read_lexicon(saved(text))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPACES + "NEW YORK N UW Y AO R K\n", r":6: 'YORK' may be a phone"),
        (TABS + "A\t2.5\tEY\n", r":6: 'A' has probability 2.5"),
        (TABS + "ONE\n", r":6: 'ONE' has no phones"),
        (lines("{1}\t{0}"), r":1: has the phones before the word"),
        ("\n", "holds no words"),
    ],
)
def test_what_cannot_be_read_is_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_lexicon(saved(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPACES + "AS IF AE Z IH F\n", ":6: 'IF' is read as a phone of 'AS'"),
        (SPACES + "A 3 EY\nA 2 AH\n", ":6: '3' is read as a phone of 'A'"),
        (lines("{}\t{}\tchecked"), ":1: the further column 'checked'"),
    ],
)
def test_what_is_doubtful_is_named(saved, caplog, text, message):
    read_lexicon(saved(text))
    assert message in caplog.text


@pytest.mark.parametrize("text", ["TWO T OW\n", "two T OW\n", "Two\tt ow\n"])
def test_an_extra_entry_replaces_the_word_in_any_case(saved, text):
    assert further(with_entries(PLAIN, saved(text))) == {"TWO": [("T OW", 1)]}


@pytest.mark.parametrize("text", ["", "\ufeff\r\n"])
def test_an_empty_list_of_guesses_may_be_given_back(saved, text):
    assert with_entries(PLAIN, saved(text)) == PLAIN


def test_extra_entries_in_foreign_phones_are_named(saved, caplog):
    usable = {"T", "UW", "N"}.__contains__
    assert further(with_entries(PLAIN, saved("NEW N UW\nTOE T OW\n"), usable)) == {"NEW": [("N UW", 1)]}
    assert "TOE" in caplog.text
    with pytest.raises(InputError, match="OW"):
        with_entries(PLAIN, saved("TOE T OW\n"), usable)
    with_entries(PLAIN, saved("NEW YORK N UW\n"))
    assert "no other word has the phones YORK" in caplog.text
