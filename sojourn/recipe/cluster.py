"""How rules are split into `nj` jobs, and what each job asks of a cluster."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sojourn.formats.shares import share_path, share_paths, state_path
from sojourn.formats.text import read_table
from sojourn.parallel import Share
from sojourn.recipe.plan import Plan
from sojourn.recognizer.rounds import Round, first_labelling, labels_source, schedule

# Of an utterance whose audio has not been read yet.
GUESSED_SECONDS = 15


class Split(NamedTuple):
    """The files of other jobs that a job reads, and the flags that tell it its role."""

    inputs: list[Path]
    flags: list[str]


def _role(plan: Plan, wildcards: Mapping[str, str], round_: int | None = None) -> list[str]:
    role = ["--job", wildcards["job"]] if wildcards.get("job") else ["--join"]
    return ["--nj", str(plan.config.nj), *role, *([] if round_ is None else ["--round", str(round_)])]


def in_one_round(plan: Plan, wildcards: Mapping[str, str], folder: Path) -> Split:
    """A job with the wildcard `job` does that share. One without joins them, or does everything."""
    if plan.config.nj == 1:
        return Split([], [])
    return Split([] if wildcards.get("job") else share_paths(folder, plan.config.nj), _role(plan, wildcards))


def _rounds(plan: Plan, model: str) -> list[Round]:
    options = plan.config.models[model]
    return schedule(options, first_labelling(options, plan.config.start_of(model) is not None))


def training(plan: Plan, wildcards: Mapping[str, str]) -> Split:
    """Without the wildcard `round`, the job joins the last one."""
    if plan.config.nj == 1:
        return Split([], [])
    folder, rounds = plan.model_dir(wildcards["model"], wildcards["fold"]), _rounds(plan, wildcards["model"])
    number = int(wildcards.get("round", len(rounds) - 1))
    inputs = [state_path(folder, number - 1)] if number else []
    if not wildcards.get("job"):
        inputs += share_paths(folder, plan.config.nj, number)
    elif (source := labels_source(rounds, number)) is not None:
        inputs.append(share_path(folder, Share(int(wildcards["job"]), plan.config.nj), source))
    return Split(inputs, _role(plan, wildcards, number))


def one_pass(plan: Plan, wildcards: Mapping[str, str]) -> Split:
    """Round 0 decodes for tuning, and round 1 under the tuned weights."""
    if plan.config.nj == 1 or plan.systems[wildcards["system"]].use != "search":
        return Split([], [])
    folder, number = plan.decode_dir(wildcards["system"], wildcards["set"]), int(wildcards.get("round", 2))
    inputs = [path for earlier in range(number) for path in share_paths(folder, plan.config.nj, earlier)]
    return Split(inputs, _role(plan, wildcards, number if wildcards.get("job") else None))


class Cost(NamedTuple):
    """Generous rates for an hour of speech. A job's memory also grows with the parts of the set that it skips."""

    least_mb: int
    mb_an_hour: int
    minutes_an_hour: float


# docs/cluster.md says where these come from.
COSTS = {
    "features": Cost(1000, 5, 1),
    "training": Cost(2000, 10, 10),
    "round": Cost(2000, 10, 1),
    "alignment": Cost(2000, 50, 2),
    "decoding": Cost(3000, 500, 60),
}
LEAST_MINUTES = 10


@lru_cache
def _hours_in(table: Path, changed: int) -> float:
    rows = read_table(table)
    return (sum(map(float, rows.values())) if table.name == "utt2dur" else GUESSED_SECONDS * len(rows)) / 3600


def hours(plan: Plan, data_set: str) -> float:
    """0 until the set exists. Snakemake asks again when the job is ready to start."""
    for table in (plan.data / data_set / "utt2dur", plan.data / "source" / data_set / "utt2spk"):
        if table.is_file():
            return _hours_in(table, table.stat().st_mtime_ns)
    return 0.0


def _data_set(plan: Plan, wildcards: Mapping[str, str]) -> str:
    return wildcards.get("set") or plan.config.models[wildcards["model"]].data


def megabytes(work: str, plan: Plan, wildcards: Mapping[str, str], attempt: int) -> int:
    cost = COSTS[work]
    return attempt * round(cost.least_mb + cost.mb_an_hour * hours(plan, _data_set(plan, wildcards)))


def minutes(work: str, plan: Plan, wildcards: Mapping[str, str], attempt: int) -> int:
    own_hours = hours(plan, _data_set(plan, wildcards)) / plan.config.nj
    return attempt * round(LEAST_MINUTES + COSTS[work].minutes_an_hour * own_hours)
