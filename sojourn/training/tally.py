"""The statistics of one round of training, and the order in which they are added up."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sojourn.acoustic.tying import ContextStats
from sojourn.core.arrays import Array, Record
from sojourn.core.parallel import batches

MOST_SHARDS_IN_GROUP = 64


class Tally(NamedTuple):
    """Sums by name, the utterances that could not be labelled, and the sums by context for a tree."""

    sums: dict[str, Array]
    failures: dict[str, str]
    contexts: ContextStats | None = None

    def record(self) -> Record:
        """The form in which a job hands the tally on."""
        sums = {name: np.asarray(value) for name, value in self.sums.items()}
        contexts = {f"contexts.{k}": column for k, column in enumerate(self.contexts or ())}
        return Record({"sums": list(sums), "failures": self.failures}, sums | contexts)

    @classmethod
    def of_record(cls, record: Record) -> "Tally":
        """The inverse of `record`. It takes the sums out of the record's arrays."""
        facts, arrays = record
        sums = {name: arrays.pop(name) for name in facts["sums"]}
        return cls(sums, facts["failures"], ContextStats(*arrays.values()) if arrays else None)


def shard_groups(shards: int) -> list[range]:
    """Shards are summed within these groups, and then the groups in turn.

    A job takes whole groups and hands on a tally for each. So every sum is rounded alike under any number
    of jobs, which matters because training makes a different model out of a difference in the last bit.
    """
    size = min(-(-shards // MOST_SHARDS_IN_GROUP), MOST_SHARDS_IN_GROUP)
    return [range(group[0], group[-1] + 1) for group in batches(range(shards), size)]


def total(tallies: Iterable[Tally]) -> Tally:
    """The tallies added up in the order given, with their failures and contexts merged. It reuses their arrays."""
    sums: dict[str, Array] = {}
    failures: dict[str, str] = {}
    contexts: list[ContextStats] = []
    for tally in tallies:
        for name, value in tally.sums.items():
            if name in sums:
                sums[name] += value
            else:
                sums[name] = value
        failures |= tally.failures
        contexts += [tally.contexts] if tally.contexts else []
        # Merging as soon as the new rows outnumber the merged ones bounds both memory and time.
        if contexts and sum(len(part.state) for part in contexts[1:]) > len(contexts[0].state):
            contexts = [_merged(contexts)]
    return Tally(sums, failures, _merged(contexts) if contexts else None)


def _merged(parts: list[ContextStats]) -> ContextStats:
    if len(parts) == 1:
        return parts[0]
    return ContextStats(*map(np.concatenate, zip(*parts, strict=True))).merged()
