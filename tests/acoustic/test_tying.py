import itertools

import numpy as np

from sojourn.acoustic.topology import left_to_right, stack
from sojourn.acoustic.tying import ContextStats, grow_tree


def test_the_tree_finds_the_classes_that_matter_and_generalises():
    """Units 1 and 3 sound alike, as do 2 and 4. Unit 5 changes after 1 or 3, and at the end of a word."""
    rows = [row for row in itertools.product(range(6), range(6), range(6), range(4)) if row[:2] != (5, 3)]
    state, left, right, position = np.array(rows).T
    mean = np.array([0, 10, 20, 10.1, 20.1, 40])[state] + (state == 5) * (
        3 * np.isin(left, (1, 3)) + 6 * (position == 2)
    )
    mean += (state == 0) * left  # silence varies too, but may not be split
    stats = 20 * np.column_stack([mean, mean**2 + 1, np.ones(len(mean))])
    seen = ContextStats(state, np.column_stack([left, right, position]), stats)
    tree = grow_tree(seen, stack([left_to_right(1)] * 6), 1, 9, 50, np.array([0.01]))
    pdfs = tree.pdfs(state, left, right, position)
    assert tree.pdf_count == 9
    assert all(np.ptp(mean[pdfs == pdf]) == 0 for pdf in set(pdfs[state > 0]))
    assert len(set(pdfs[state == 0])) == 1
    assert tree.state_of_pdf()[pdfs].tolist() == state.tolist()
    assert grow_tree(seen, stack([left_to_right(1)] * 6), 1, 9, 1e5, np.array([0.01])).pdf_count == 6
