"""Rosenberg, Rabiner, Levinson and Wilpon's front end, warps and rules."""

import itertools

import numpy as np
import pytest
from scipy.linalg import solve_toeplitz, toeplitz
from scipy.signal import lfilter

from sojourn.core.errors import InputError
from sojourn.lang.english import cmu_lexicon
from sojourn.lang.phone_set import PhoneSet
from sojourn.lang.syllables import Syllabifier
from sojourn.papers.rosenberg import lpc
from sojourn.papers.rosenberg.building import TemplateBuilder, automatic_entries, smoothed
from sojourn.papers.rosenberg.demisyllables import (
    Unit,
    compile_entries,
    phones_of,
    read_entries,
    unit_lengths,
    write_entries,
)
from sojourn.papers.rosenberg.inventory import substitute
from sojourn.papers.rosenberg.matching import Templates, representative, robust_average, stretched
from sojourn.papers.rosenberg.settings import TemplateSystem
from sojourn.papers.rosenberg.warping import GAP, build_levels, slope_limited
from sojourn.search.dtw import symmetric_warp


def entry(text):
    return tuple(map(Unit.parse, text.split()))


def test_lpc_and_the_itakura_distance_equal_scipys():
    frames = lfilter([1], [1, -1.2, 0.8], np.random.default_rng(0).normal(size=(6, 300)))
    correlation = np.array([np.correlate(frame, frame, "full")[299:308] for frame in frames])
    np.testing.assert_allclose(lpc.autocorrelation(frames, 8), correlation)
    ratios, expected = (
        lpc.log_area_ratios(correlation),
        np.array([[1, *-solve_toeplitz(r[:-1], r[1:])] for r in correlation]),
    )
    np.testing.assert_allclose(lpc.predictors(ratios), expected, atol=1e-9)
    residual = np.array([[a @ toeplitz(r) @ a for a in expected] for r in correlation])
    distances = lpc.itakura(lpc.as_test(ratios), lpc.as_reference(ratios))
    np.testing.assert_allclose(distances, np.log(residual / np.diag(residual)[:, None]), atol=1e-5)
    assert np.isfinite(lpc.lpc_frames(np.zeros(1000), 300, 100, 8)).all()


def every_warp(distances):
    """The least sum over all paths that move 0, 1 or 2 columns a row, and never 0 twice running."""
    rows, columns = distances.shape
    totals = [
        distances[range(rows), np.cumsum([0, *steps])].sum()
        for steps in itertools.product(range(3), repeat=rows - 1)
        if sum(steps) == columns - 1 and (0, 0) not in itertools.pairwise(steps)
    ]
    return min(totals, default=np.inf)


def packed(random, frames, sizes):
    end = np.cumsum(np.add(sizes, GAP))
    return random.random((frames, end[-1])).astype(np.float32), end - sizes, end


@pytest.mark.parametrize("frames", range(1, 8))
def test_dtw_equals_enumeration(frames):
    distances, first, end = packed(np.random.default_rng(frames), frames, range(1, 16))
    expected = [every_warp(distances[:, low:high]) for low, high in zip(first, end, strict=True)]
    np.testing.assert_allclose(slope_limited(distances, first, end), expected, rtol=1e-5)
    assert np.flatnonzero(np.isfinite(expected))[[0, -1]].tolist() == [(frames - 1) // 2, 2 * frames - 2]


def test_the_symmetric_warp_follows_its_own_path():
    distances = np.random.default_rng(0).random((5, 7))
    total, path = symmetric_warp(distances)
    weights = np.diff(path, axis=0, prepend=[[-1, -1]]).sum(axis=1)
    assert total == pytest.approx(weights @ distances[tuple(path.T)] / 12)
    assert path[[0, -1]].tolist() == [[0, 0], [4, 6]]


@pytest.mark.parametrize("seed", range(6))
def test_level_building_equals_enumeration(seed):
    distances, first, end = packed(np.random.default_rng(seed), 7, [2, 3, 4, 2, 5])
    kinds = [np.array([0, 1]), np.array([2, 3, 4])]

    def strings(start, level):
        if start == 7:
            yield 0, []
        for stop, template in itertools.product(range(start + 1, 8), kinds[level % 2]):
            cost = every_warp(distances[start:stop, first[template] : end[template]])
            yield from (
                (cost + rest, [template, *after])
                for rest, after in (strings(stop, level + 1) if cost < np.inf else ())
            )

    (total, string), expected = build_levels(distances, first, end, kinds), min(strings(0, 0))
    assert (total, string) == (pytest.approx(expected[0]), expected[1])


@pytest.fixture(scope="module")
def entries():
    lexicon = cmu_lexicon()
    return compile_entries(
        lexicon, ["back", "mind", "copper", "family", "sixths", "sent"], Syllabifier(lexicon, PhoneSet())
    )


def test_the_lexicon_compiler(entries, tmp_path):
    assert entries["back"] == [entry("B-AE3 AE-K1")]
    assert entries["mind"] == [entry("M-AY3 AY-N1 D5"), entry("M-AY3 AY-N1 D5 D5")]
    assert entries["copper"] == [entry("K-AA3 AA1 P-ER4 ER2"), entry("K-AA3 AA1 P-ER4")]
    assert entries["sent"][0] == entry("S-EH3 EH-N-T1")
    assert entries["sixths"][0] == entry("S-IH3 IH-K1 S5 TH5 S5")
    assert {entry("F-AE3 AE-M1 L-IY4 IY2"), entry("F-AE3 AE1 L-IY4 IY2")} <= set(entries["family"])
    write_entries(tmp_path / "file", entries)
    assert read_entries(tmp_path / "file") == entries
    (tmp_path / "file").write_text("# mine\nback\tB-AE3 + AE-K1\nback B-AE\n")
    with pytest.raises(InputError, match="file:3: 'B-AE' is no demisyllable"):
        read_entries(tmp_path / "file")


def test_units_share_out_their_phones_frames(entries):
    assert phones_of(entries["copper"][0]) == ["K", "AA1", "P", "ER0"]
    assert unit_lengths(entries["copper"][0], [7, 15, 8, 6], 4) == [11, 11, 10, 4]
    assert unit_lengths(entries["copper"][1], [7, 15, 8, 6], 4) == [11, 11, 14]


@pytest.mark.parametrize(
    ("missing", "expected"),
    [
        ("T-AA4", "T-AA3"),
        ("T-IY3", "T-AA3"),
        ("S-T-AA3", "S6 T-AA3"),
        ("AA-N-S1", "AA-N1 S6"),
        ("S5", "S6"),
        ("OY1", ""),
    ],
)
def test_substitutes(missing, expected):
    assert tuple(substitute(Unit.parse(missing), dict.fromkeys(entry("T-AA3 AA-N1 S6")))) == entry(expected)


def test_the_duration_rules():
    word = entry("K-AA3 AA1 P-ER3 ER1")
    builder = TemplateBuilder({unit: np.full((10, 2), float(k)) for k, unit in enumerate(word)}, 33)

    def build(**rules):
        return builder.build(
            word, [3, 4, 5, 6], TemplateSystem(**{"smoothing": 0, "stressed_percent": 100, **rules})
        )[:, 0]

    assert [len(build(length=length)) for length in ("none", "fixed", "word")] == [40, 33, 18]
    assert np.bincount(build(length="none", stressed_percent=50).astype(int)).tolist() == [5, 5, 10, 10]
    assert np.bincount(build(length="units").astype(int)).tolist() == [3, 4, 5, 6]
    step = np.repeat([0.0, 1], 10)[:, None]
    expected = np.polyval(np.polyfit(range(8), step[6:14, 0], 2), range(8))
    np.testing.assert_allclose(
        smoothed(step, np.array([10]), 8)[:, 0], [*[0] * 6, *expected, *[1] * 6], atol=1e-9
    )


def test_matching_and_automatic_entries():
    random = np.random.default_rng(0)
    inventory = {unit: np.tile(random.normal(size=4), (6, 1)) for unit in entry("B-AA3 D-IY3 AA1 IY1")}
    spoken = np.concatenate([inventory[unit] for unit in entry("D-IY3 AA1 B-AA3 IY1")])
    patterns = [random.normal(size=(24, 4)) for _ in range(40)]
    assert Templates([*patterns, spoken[::2].repeat(3, axis=0)]).distances(spoken).argmin() == 40
    assert automatic_entries(inventory, {"w": spoken}, {"w": patterns}) == {"w": entry("D-IY3 AA1 B-AA3 IY1")}
    assert automatic_entries(inventory, {"w": spoken + 0.1}, {"w": [spoken + 0.1]}) == {}
    assert representative([spoken - 0.4, spoken, spoken + 0.4]) is spoken


def test_a_robust_average_is_nearer_the_truth_than_any_token_and_ignores_a_stray_one():
    random = np.random.default_rng(0)
    truth = stretched(random.normal(0, 1, (5, 8)), 30)
    tokens = [stretched(truth, size) + random.normal(0, 0.2, (size, 8)) for size in (24, 27, 30, 33, 36, 30)]
    average = robust_average([*tokens, random.normal(0, 1.5, (60, 8))])
    nearest, *others = Templates([average, *tokens]).distances(truth)
    assert len(average) == 30 and nearest < min(others) / 2
