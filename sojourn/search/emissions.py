"""The likelihoods of one search. A pdf is scored only when a token asks for it, and then for a tile of frames."""

from typing import NamedTuple

import numpy as np

from sojourn.acoustic.gmm import Gmms, tiles_of
from sojourn.acoustic.gmm_kernels import room_for_odds, score_tile
from sojourn.core.arrays import Array
from sojourn.core.compiled import bare_helper, bare_kernel
from sojourn.core.lanes import LANES, store
from sojourn.search.workspace import Memory


class Emissions(NamedTuple):
    """Either `matrix`, (pdfs, frames) of natural logs, or else what `score_tile` needs. For one thread at a time."""

    frames: int
    matrix: Array
    packed: Array = np.zeros((0, 0), np.float32)
    first_gaussian: Array = np.zeros(0, np.int64)
    tiles: Array = np.zeros((0, 0, 0), np.float32)
    odds: Array = np.zeros((0, 0), np.float32)

    @classmethod
    def of_matrix(cls, scores: Array) -> "Emissions":
        """From (pdfs, frames), in which the rows that the graph can reach are filled."""
        return cls(scores.shape[1], np.ascontiguousarray(scores, np.float32))

    @classmethod
    def of_gmms(cls, gmms: Gmms, features: Array) -> "Emissions":
        """For (frames, dimensions). The scores are those of `Gmms.score`, to the bit."""
        first, nothing = gmms.first_gaussian.astype(np.int64, copy=False), np.zeros((0, 0), np.float32)
        return cls(len(features), nothing, gmms.packed, first, tiles_of(features), room_for_odds(first))


@bare_kernel
def score_pdf(emissions: Emissions, pdf: int, frame: int, tile: Array, row: int) -> None:
    """Fill a row of `tile` with the pdf's scores for the tile of frames that holds `frame`."""
    number = frame // LANES
    if len(emissions.matrix):
        for lane in range(min(LANES, emissions.frames - number * LANES)):
            tile[row, lane] = emissions.matrix[pdf, number * LANES + lane]
    else:
        low, high = emissions.first_gaussian[pdf], emissions.first_gaussian[pdf + 1]
        store(
            tile,
            row * LANES,
            score_tile(emissions.packed, low, high, emissions.tiles, number, emissions.odds)[0],
        )


@bare_helper
def know_pdf(emissions: Emissions, memory: Memory, pdf: int, frame: int, scored: int) -> int:
    """Make sure that `memory.likelihood` has the pdf. Returns the count of `scored` pdfs, updated."""
    if memory.likelihood[pdf] == memory.likelihood[pdf]:
        return scored
    score_pdf(emissions, pdf, frame, memory.tile, scored)
    memory.scored_pdfs[scored], memory.likelihood[pdf] = pdf, memory.tile[scored, frame % LANES]
    return scored + 1


@bare_helper
def open_frame(
    emissions: Emissions, memory: Memory, frame: int, scored: int, low: int, high: int
) -> tuple[int, float]:
    """Know the pdfs of the tokens from `low` to `high`. Returns `scored` updated, and the best likelihood known."""
    if frame % LANES == 0:
        for row in range(scored):
            memory.likelihood[memory.scored_pdfs[row]] = np.nan
        scored = 0
        for index in range(max(low, 1), high):
            scored = know_pdf(emissions, memory, memory.tokens[index].pdf, frame, scored)
    best = -np.inf if scored else np.inf
    for row in range(scored):
        memory.likelihood[memory.scored_pdfs[row]] = score = memory.tile[row, frame % LANES]
        best = max(best, score)
    return scored, best
