"""What earlier releases wrote still opens. tests/stored/ was made from tones; never rewrite it, only add to it."""

import json

import pytest
from helpers import REPOSITORY

from sojourn.core.parallel import Workers
from sojourn.corpora.datadir import read_data_dir
from sojourn.duration.model import load_durations
from sojourn.inference.decoding.decoder import Decoder
from sojourn.inference.settings import DecodeOptions
from sojourn.io.alignments.nbest import NBest
from sojourn.io.alignments.segment_files import load_segments
from sojourn.papers.kuhn.model import SegmentalModel


@pytest.mark.parametrize(
    "stored", sorted((REPOSITORY / "tests/stored").iterdir()), ids=lambda path: path.name
)
def test_stored_files_give_their_old_results(stored):
    expected, alignments = (
        json.loads((stored / "expected.json").read_text()),
        load_segments(stored / "alignments"),
    )
    decoder = Decoder.load(stored / "model", stored / "lm", DecodeOptions(nbest=3, nbest_beam=1e4, beam=1e4))
    found, lists = decoder.decode(read_data_dir(stored / "data"), Workers())[0], NBest.load(stored / "nbest")
    assert found.segments.transcripts() == lists.segments.transcripts() == expected["hypotheses"]
    assert found.acoustic == pytest.approx(lists.acoustic, abs=0.5)
    for name, scores in expected["scores"].items():
        assert load_durations(stored / "durations" / name).score(alignments) == pytest.approx(
            scores, abs=1e-3
        )
    assert SegmentalModel.load(stored / "segmental").word_lengths()[0].shape[1] == 3
