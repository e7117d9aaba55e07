from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from tables import HELD_OUT, SPEECH, lone_phones, random_speech, table

from sojourn.core.errors import InputError
from sojourn.duration.families import FAMILIES
from sojourn.duration.model import fit_durations, load_durations
from sojourn.duration.rate import local_rate, rate_slope
from sojourn.duration.settings import DurationOptions
from sojourn.duration.tables import floored, stretched_log_probability

RANDOM = np.random.default_rng(0)
LONG = np.rint(RANDOM.gamma(9, 2.5, 3000)).clip(1)
TRAINING = table(*lone_phones("AA", LONG), *lone_phones("T", [4] * 50), *lone_phones("ZH", [9]))


def probabilities(model, phone, longest):
    return np.exp(model.score(table(*lone_phones(phone, range(1, longest + 1)))))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("quantity", ["state", "phone", "word"])
def test_every_distribution_sums_to_one_and_survives_storage(family, quantity, tmp_path):
    fitted = fit_durations(TRAINING, DurationOptions(quantity=quantity, family=family))
    fitted.save(tmp_path)
    for phone in ("AA", "T", "ZH", "unseen"):
        found = probabilities(load_durations(tmp_path), phone, 2000)
        assert found.sum() == pytest.approx(1)
        assert found.min() > 0
        np.testing.assert_array_equal(found, probabilities(fitted, phone, 2000))


@pytest.mark.parametrize(
    ("family", "peer"),
    [
        ("gamma", stats.gamma(*stats.gamma.fit(LONG, floc=0))),
        ("lognormal", stats.lognorm(*stats.lognorm.fit(LONG, floc=0))),
        ("parzen", stats.gaussian_kde(LONG, 1.0 / LONG.std(ddof=1))),
    ],
)
def test_fits_match_scipy(family, peer):
    model = fit_durations(TRAINING, DurationOptions(family=family, floor=1e-9))
    np.testing.assert_allclose(probabilities(model, "AA", 60), peer.pdf(np.arange(1, 61)), atol=1e-4)


B = {"family": "parzen", "context": "triphone"}
SYSTEMS = [
    {"family": "parzen"},
    B,
    {**B, "stress": True},
    {**B, "rate": "normalised"},
    {**B, "rate": "clustered"},
]


def test_context_stress_and_rate_each_explain_held_out_lengths():
    a, b, c, d, e = (
        fit_durations(SPEECH, DurationOptions(**system)).score(HELD_OUT).mean() for system in SYSTEMS
    )
    assert a + 0.5 < b < min(c, d, e) - 0.3


@pytest.mark.parametrize("system", [*SYSTEMS, {"context": "biphone"}])
def test_distributions_in_context_sum_to_one_at_any_rate(system, tmp_path):
    fit_durations(SPEECH, DurationOptions(**system)).save(tmp_path)
    model = load_durations(tmp_path)
    rows = table([("w", [("B", 2), ("AE1", 30), ("new", 7)]), ("v", [("AE0", 3), ("D", 2)])]).by_phone
    contexts, stretch = model._conditions(rows)
    for row in range(len(rows)):
        same = np.full(6000, row)
        given = contexts.rows(same), None if stretch is None else stretch[same]
        scores = model._log_probability(*given, np.arange(1, 6001), model.interpolation)
        assert np.isfinite(scores).all()
        assert np.exp(scores).sum() == pytest.approx(1)


def test_interpolation_follows_equations_1_and_2():
    def word(left, length, right):
        return [("w", [(left, 5), ("AA", length), (right, 5)])]

    training = table(*[word("B", 10, "D")] * 10, *[word("B", 20, "T")] * 90, *[word("K", 30, "T")] * 100)
    options = DurationOptions(
        family="parzen", parzen_width=0.1, floor=1e-12, context="triphone", interpolation=0.4
    )
    _, scores = fit_durations(training, options).score_rows(table(word("B", 10, "D")))
    alone, left, right = 10 / 200, 10 / 100, 1.0  # the share of length 10; contexts seen 100 and 10 times
    robust = ((0.8 * left + 0.2 * alone) + (0.4 * right + 0.6 * alone)) / 2
    assert np.exp(scores[1]) == pytest.approx(0.4 * 1.0 + 0.6 * robust)


def test_rate_matches_a_worked_example():
    observed, expected = np.array([4, 6, 8, 10, 12, 14, 9]), np.array([5, 5, 10, 10, 5, 5, 3])
    rates = local_rate(observed, expected, np.array([0, 0, 0, 0, 0, 0, 1]), 2)
    assert rates == pytest.approx([18 / 20, 28 / 30, 40 / 35, 50 / 35, 44 / 30, 36 / 20, 3])


def test_rate_clusters_have_equal_counts_and_normalising_finds_proportional_stretch():
    clustered, normalised = (fit_durations(SPEECH, DurationOptions(**system)) for system in SYSTEMS[:2:-1])
    assert np.bincount(np.searchsorted(clustered.rate_edges, clustered.rates(SPEECH))) == pytest.approx(
        [1600] * 3, abs=9
    )
    assert normalised.rate_slope == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("system", SYSTEMS[3:])
def test_rate_gains_more_where_the_tempo_really_varies(system):
    """Equation 3 includes the scored length, so these models gain a little even at a steady tempo."""

    def gain(train, test):
        models = (fit_durations(train, DurationOptions(**options, stress=True)) for options in (system, B))
        return np.subtract(*(model.score(test).mean() for model in models))

    steady = (random_speech(np.random.default_rng(size), size, (1, 1)) for size in (400, 100))
    assert gain(SPEECH, HELD_OUT) > gain(*steady) + 2


def test_equation_4_on_a_worked_example():
    assert rate_slope(
        np.array([5, 10, 40]), np.array([10, 10, 20]), np.array([1 / 4, 1, 4])
    ) == pytest.approx(0.5)
    only_ten = floored(np.log(np.eye(20)[[9]] + 1e-300), 1e-12)  # 9.5 to 10.5 frames; doubled, 19 to 21
    stretched = stretched_log_probability(only_ten, np.zeros(5, int), np.arange(18, 23), np.full(5, 2.0))
    assert np.exp(stretched) == pytest.approx([0, 0.25, 0.5, 0.25, 0], abs=1e-9)


def test_a_rare_stress_variant_falls_back_on_its_own_vowel():
    training = table(*lone_phones("AA1", LONG), *lone_phones("T", [4] * 9000), *lone_phones("AA0", [18]))
    assert probabilities(fit_durations(training, DurationOptions(stress=True)), "AA0", 40).argmax() > 15


def test_the_constant_is_chosen_on_dev():
    flipped = replace(HELD_OUT, phones=[{"T": "D", "D": "T"}.get(phone, phone) for phone in HELD_OUT.phones])
    alike, unlike = (
        fit_durations(SPEECH, DurationOptions(**B), dev).interpolation for dev in (HELD_OUT, flipped)
    )
    assert unlike < 0.2 < alike


def test_rare_and_unseen_units_share_the_pooled_distribution():
    model = fit_durations(TRAINING, DurationOptions())
    np.testing.assert_array_equal(probabilities(model, "ZH", 30), probabilities(model, "unseen", 30))
    assert probabilities(model, "T", 30).argmax() == 3


def test_silence_is_not_scored_and_stress_is_ignored():
    model = fit_durations(TRAINING, DurationOptions())
    plain, dressed = model.score(table([("w", [("AA", 20)])], [(None, [("SIL", 99)]), ("w", [("AA1", 20)])]))
    assert plain == dressed < 0


def test_state_models_need_states():
    with pytest.raises(InputError, match="no HMM states"):
        fit_durations(table([("w", [("AA", 20)])]), DurationOptions(quantity="state"))
