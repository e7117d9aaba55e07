import numpy as np
import pytest
from scipy import stats
from tables import lone_phones, table

from sojourn.duration.families import FAMILIES
from sojourn.duration.model import fit_durations, load_durations
from sojourn.errors import InputError
from sojourn.settings import DurationOptions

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
        ("parzen", stats.gaussian_kde(LONG, 1.5 / LONG.std(ddof=1))),
    ],
)
def test_fits_match_scipy(family, peer):
    model = fit_durations(TRAINING, DurationOptions(family=family, floor=1e-9))
    np.testing.assert_allclose(probabilities(model, "AA", 60), peer.pdf(np.arange(1, 61)), atol=1e-4)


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
