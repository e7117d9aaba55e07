"""The records that the forward pass leaves for the backward ones, and the memory they live in."""

from typing import NamedTuple

import numpy as np

from sojourn.core.arrays import Array

NONE = -1
MOST_PDFS = 2**20

# A token is a graph state with an LM state at one frame. Its scores include that frame's likelihood:
#   entry  the best path that enters the state at this frame
#   best   the best path that is in the state, however long it has been there
#   stay   the best path that goes on to stay, and `exit` the best that goes on to leave
# `previous` is the same state's token a frame earlier. Its links end where the next token's begin.
TOKEN = np.dtype(
    [
        *((name, "f8") for name in ("entry", "best", "stay", "exit")),
        *((name, "i4") for name in ("state", "pdf", "history", "frame", "previous", "first_link")),
    ]
)
# With word-level durations, for each token: the frames at which its word and its state began, the last
# token of the state before, and what the word scores if it ends here.
SPAN = np.dtype([("closing", "f8"), ("opened", "i4"), ("entered", "i4"), ("before", "i8")])
# A way into a token from another state. `score` is the whole path's, and `lm` the link's unweighted part.
LINK = np.dtype([("score", "f8"), ("lm", "f8"), ("source", "i4"), ("arc", "i4")])
# The same two while their frame is under way, before pruning decides which to keep.
CANDIDATE = np.dtype(
    [
        *((name, "f8") for name in ("entry", "best")),
        *((name, "i4") for name in ("state", "pdf", "history", "previous", "last_offer", "slot", "opened")),
    ],
    align=True,
)
OFFER = np.dtype([("score", "f8"), ("lm", "f8"), ("source", "i4"), ("arc", "i4"), ("earlier", "i8")])
# A step of the N-best search: a token's entry or exit, with one particular ending of the sentence.
STEP = np.dtype(
    [
        *((name, "f8") for name in ("behind", "lm")),
        ("suffix", "u8"),
        *((name, "i4") for name in ("token", "arc", "next", "slot")),
        *((name, "?") for name in ("is_exit", "done")),
    ],
    align=True,
)
LM_STEP = np.dtype([("score", "f8"), ("history", "i4"), ("word", "i4"), ("next_history", "i8")])
QUEUED = np.dtype([("priority", "f8"), ("step", "i8")])

# Kernels cannot allocate. One that runs out of room returns which kind, and is run again with more.
FULL_TOKENS, FULL_LINKS, FULL_CANDIDATES, FULL_OFFERS, FULL_STEPS = -1, -2, -3, -4, -5


class Memory(NamedTuple):
    """One thread's room for a search: flat arrays of the records above, and hash tables of indices (`*_slots`).

    `ages` is (2, candidates, cells): scores by length, for this frame and the last. `likelihood` (MOST_PDFS,)
    has this frame's scores, and `histogram` counts candidates by their distance from the best.
    """

    tokens: Array
    links: Array
    candidates: Array
    candidate_slots: Array
    ages: Array
    offers: Array
    histogram: Array
    likelihood: Array
    spans: Array
    lm_cache: Array
    steps: Array
    step_slots: Array
    queue: Array


def allocate(room: dict[int, int], cells: int) -> Memory:
    """`room` gives a power of two for each kind. Hash tables are kept at most half full."""
    return Memory(
        np.empty(room[FULL_TOKENS], TOKEN),
        np.empty(room[FULL_LINKS], LINK),
        np.empty(room[FULL_CANDIDATES], CANDIDATE),
        np.full(2 * room[FULL_CANDIDATES], NONE, np.int32),
        np.empty((2, room[FULL_CANDIDATES], cells)),
        np.empty(room[FULL_OFFERS], OFFER),
        np.empty(256, np.int64),
        np.empty(MOST_PDFS, np.float32),
        np.empty(room[FULL_TOKENS], SPAN),
        np.empty(2**13, LM_STEP),
        np.empty(room[FULL_STEPS], STEP),
        np.full(2 * room[FULL_STEPS], NONE, np.int32),
        np.empty(room[FULL_STEPS], QUEUED),
    )
