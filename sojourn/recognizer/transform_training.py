"""The trainer's feature transforms: LDA before it starts, then MLLT or fMLLR between its passes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from sojourn.acoustic.gmm import Gmms, Posteriors
from sojourn.acoustic.model import AcousticModel
from sojourn.acoustic.transforms import (
    Projection,
    RowStats,
    discriminants,
    row_stats,
    semi_tied,
    spliced,
    transformed,
)
from sojourn.arrays import Array, sum_groups
from sojourn.parallel import Workers
from sojourn.recognizer.adaptation import solve, speech_only, stats_by_speaker
from sojourn.recognizer.shards import Shard

# The passes before which transforms are estimated again, as in Kaldi's recipes.
TRANSFORM_PASSES = (2, 4, 6, 12)
# One matrix for everyone needs far fewer frames than a corpus has.
MLLT_FRAMES = 100_000

Labelled = Sequence[tuple[Shard, Posteriors]]


def estimate_lda(
    model: AcousticModel, labelled: Labelled, reach: int, dimension: int, workers: Workers
) -> Projection:
    """The classes are the model's pdfs of speech. The shards start with their static features."""
    statics = model.features.dimension

    def gather(pair: tuple[Shard, Posteriors]) -> tuple[Array, Array]:
        shard, (frame, pdf, _) = pair[0], speech_only(model, pair[1])
        rows = np.concatenate(
            [spliced(shard.features_of(k)[:, :statics], reach) for k in range(len(shard.utterances))]
        )[frame]
        return sum_groups(np.column_stack([rows, np.ones(len(rows))]), pdf, model.tree.pdf_count), (
            rows.T @ rows
        ).astype(float)

    sums, scatter = reduce(lambda a, b: (a[0] + b[0], a[1] + b[1]), workers.map(gather, labelled))
    return Projection(discriminants(sums, scatter, dimension))


def with_mllt(
    model: AcousticModel, labelled: Labelled, workers: Workers
) -> tuple[AcousticModel, list[Shard]]:
    """Turn the features, and the means with them, so that diagonal covariances fit better."""
    gmms, step = model.gmms, sum(len(shard.features) for shard, _ in labelled) // MLLT_FRAMES + 1
    assert isinstance(gmms, Gmms) and model.projection

    def gather(pair: tuple[Shard, Posteriors]) -> tuple[RowStats, Array]:
        features, posteriors = (
            pair[0].features,
            Posteriors(*(c[::step].copy() for c in speech_only(model, pair[1]))),
        )
        return row_stats(gmms, features, features, posteriors), gmms.accumulate(features, posteriors)[0]

    stats, sums = reduce(lambda a, b: (a[0].plus(b[0]), a[1] + b[1]), workers.map(gather, labelled))
    turn = semi_tied(stats, gmms, sums)
    shards = [replace(shard, features=shard.features @ turn.T.astype(np.float32)) for shard, _ in labelled]
    return replace(
        model,
        gmms=replace(gmms, means=gmms.means @ turn.T),
        projection=Projection(turn @ model.projection.matrix),
    ), shards


def with_fmllr(model: AcousticModel, labelled: Labelled, workers: Workers) -> list[Shard]:
    """The shards with each speaker's features moved toward the model. They keep the unmoved ones too."""

    def gather(pair: tuple[Shard, Posteriors]) -> list[tuple[str, RowStats]]:
        shard, posteriors = pair
        return list(
            stats_by_speaker(
                model, shard.speakers, shard.first_frame, shard.features, shard.original, posteriors
            )
        )

    transforms, shards = (
        solve((part for parts in workers.map(gather, labelled) for part in parts), workers),
        [],
    )
    for shard, _ in labelled:
        pieces = zip(np.split(shard.original, shard.first_frame[1:-1]), shard.speakers, strict=True)
        features = np.concatenate([transformed(piece, transforms[speaker]) for piece, speaker in pieces])
        shards.append(replace(shard, features=features, unadapted=shard.original))
    return shards
