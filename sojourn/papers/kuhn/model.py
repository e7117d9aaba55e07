"""Word models whose states have a fixed start, a variable middle and a fixed end (Kuhn and Ojamaa)."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from sojourn.acoustic.pooled import PooledGaussians
from sojourn.core.arrays import Array, group, sum_groups
from sojourn.io import store

FILE = "segmental.npz"
PAUSE = "<pause>"


@dataclass(frozen=True)
class SegmentalModel:
    """`initial`, `final` and `tie_class` have an entry per state; `frames` and the Gaussians three.

    `lengths` has the state lengths of every training production, word by word, and `productions` says
    how many each word has. `groups` numbers each word's contrast group.
    """

    words: list[str]
    longest: int
    groups: Array
    first_state: Array
    initial: Array
    final: Array
    tie_class: Array
    frames: Array
    means: Array
    covariances: Array
    productions: Array
    lengths: Array

    def word_lengths(self) -> list[Array]:
        sizes = np.diff(self.first_state)
        parts = np.split(self.lengths, np.cumsum(self.productions * sizes)[:-1])
        return [part.reshape(-1, size) for part, size in zip(parts, sizes, strict=True)]

    def tied(self) -> "SegmentalModel":
        """Section 5: weighted averages of the means and outer products of corresponding parts."""
        example, member = group(np.repeat(self.tie_class, 3), np.arange(len(self.frames)) % 3)
        weight = np.maximum(self.frames, 1e-6)[:, None]
        outer = (self.covariances + self.means[:, :, None] * self.means[:, None]).reshape(len(weight), -1)
        total, means, outer = (
            sum_groups(weight * rows, member, len(example))[member] for rows in (1, self.means, outer)
        )
        means, outer = means / total, (outer / total).reshape(self.covariances.shape)
        return replace(self, means=means, covariances=outer - means[:, :, None] * means[:, None])

    def save(self, directory: Path) -> None:
        values: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(self)}
        header = {name: values.pop(name) for name in ("words", "longest")}
        store.save(directory / FILE, "segmental model", header, values)

    @classmethod
    def load(cls, directory: Path) -> "SegmentalModel":
        header, arrays = store.load(directory / FILE, "segmental model")
        return cls(header["words"], header["longest"], **arrays)


def full_gaussians(means: Array, covariances: Array) -> PooledGaussians:
    """Each with a covariance of its own."""
    return PooledGaussians(
        np.arange(len(means)), np.arange(len(means)), np.zeros(len(means), bool), means, covariances
    )
