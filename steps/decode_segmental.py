"""Recognise connected words with three-segment states, and score each at its midpoint.

The words that count are those of the data's `text`. The marks say where they were spoken.
"""

import time
from argparse import Namespace
from typing import Any

from sojourn.acoustic.segmental_model import SegmentalModel
from sojourn.evaluate.errors import GAP
from sojourn.features.extract import load_features, stored_options
from sojourn.features.mfcc import frame_shift_seconds
from sojourn.formats.alignments import read_alignments
from sojourn.formats.output import staged
from sojourn.formats.text import write_rows
from sojourn.recipe.inputs import read_featured
from sojourn.recipe.step import Step
from sojourn.recipe.systems import UNTUNED, write_system
from sojourn.recognizer.segmental_decoding import SegmentalDecoder
from sojourn.settings import FeatureOptions, SegmentalOptions, SegmentalSystem


def main(arguments: Namespace) -> None:
    data, model = read_featured(arguments.data), SegmentalModel.load(arguments.model)
    options, references = stored_options(data) or FeatureOptions(), data.transcripts()
    decoder, started = SegmentalDecoder(model, arguments.segmental, arguments.system), time.process_time()
    features = load_features(data, data.utterances, options)
    paths = arguments.workers.map(lambda frames: decoder.search(decoder.spectral_scores(frames)), features)
    found, seconds = dict(zip(data.utterances, paths, strict=True)), time.process_time() - started

    marks = read_alignments(arguments.marks, frame_shift=frame_shift_seconds(options)).by_word.columns()
    group_of, rows = dict(zip(model.words, model.groups.tolist(), strict=True)), list[dict[str, Any]]()
    for name, spoken, middle in zip(
        marks["utt"], marks["word"], marks["start"] + marks["length"] // 2, strict=True
    ):
        if spoken in references.get(name, ()):
            token = next((token for token in found[name][::-1] if token.start <= middle), None)
            heard, lengths = (model.words[token.word], token.lengths) if token else (GAP, [])
            row = {
                "utt": name,
                "spoken": spoken,
                "recognised": heard,
                "similar": int(group_of.get(heard, -1) == group_of.get(spoken)),
            }
            rows.append(row | {"lengths": " ".join(map(str, lengths))})
    with staged(arguments.out) as scratch:
        write_rows(scratch / "tokens.tsv", rows)
    hypotheses = {name: [row["recognised"] for row in rows if row["utt"] == name] for name in references}
    write_system(arguments.out, [hypotheses], references, UNTUNED, by_place=True, seconds=round(seconds, 2))


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("data", "a data directory with features and text")
    step.path("model", "a directory from train-segmental")
    step.path("marks", "TextGrids or a forced alignment of the data")
    step.path("out", "where text and tokens.tsv go")
    step.settings("segmental", SegmentalOptions)
    step.settings("system", SegmentalSystem)
    step.threads()
    step.run(main)
