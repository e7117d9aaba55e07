"""Tables about demisyllable templates."""

from typing import Any

import numpy as np

from sojourn.evaluate.errors import read_error_counts
from sojourn.formats.datadir import read_data_dir
from sojourn.formats.text import read_rows
from sojourn.recipe.plan import Plan
from sojourn.templates.demisyllables import EDGES, LEXICON_FILE, read_entries


def coverage(plan: Plan) -> list[dict[str, Any]]:
    return read_rows(plan.inventory_dir / "coverage.tsv") if plan.uses_templates else []


def by_syllables(plan: Plan) -> list[dict[str, Any]]:
    """For words of each size: how long they are spoken and concatenated, and each system's error rate."""
    if not plan.uses_templates:
        return []
    from sojourn.templates.inventory import read_inventory, substitute  # these start numba

    data, entries = read_data_dir(plan.data / "test"), read_entries(plan.inventory_dir / LEXICON_FILE)
    built = {}
    for speaker, names in data.spk2utt.items():
        inventory = read_inventory(plan.inventory_dir, speaker)
        for name in names:
            parts = (
                part
                for unit in (*entries[data.text[name]][0], *EDGES)
                for part in substitute(unit, inventory)
            )
            built[name] = sum(len(inventory[part]) for part in parts) * plan.config.features.frame_shift_ms
    syllables = np.array(
        [min(sum(unit.is_initial for unit in entries[data.text[n]][0]), 4) for n in data.utterances]
    )
    columns = {
        "spoken_ms": np.array([1000 * float(data.durations[name]) for name in data.utterances]),
        "concatenated_ms": np.array([built[name] for name in data.utterances]),
        **{
            system: 100 * read_error_counts(plan.decode_dir(system, "test")).errors for system in plan.systems
        },
    }
    return [
        {"syllables": f"{size}{'+' * (size == 4)}", "words": (syllables == size).sum()}
        | {name: round(column[syllables == size].mean(), 1) for name, column in columns.items()}
        for size in np.unique(syllables).tolist()
    ]
