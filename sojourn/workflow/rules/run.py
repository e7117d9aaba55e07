"""What the Snakefile needs besides rules."""

import logging
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

from sojourn.core.errors import InputError
from sojourn.core.options import NAME, OptionError, check_name
from sojourn.io.scratch import remove_abandoned
from sojourn.workflow.config import Catalogue, locate
from sojourn.workflow.plan import ENGLISH_DEMO, Plan
from sojourn.workflow.rules.cluster import remove_stale_portions
from sojourn.workflow.rules.run_lock import RunLock
from sojourn.workflow.settings import ALIGNER
from sojourn.workflow.verdict import verdict

# -P keeps the working directory from shadowing a module.
SOJOURN = [sys.executable, "-P", "-m", "sojourn"]
STAGES = ("data", "features", "train", "align", "decode", "durations", "results")
WILDCARDS = {
    "experiment": NAME,
    "model": r"[A-Za-z0-9][A-Za-z0-9_+-]*?",
    "fold": r"(_fold\d+)?",
    "set": r"(train|dev|test)(_(?!fold\d)[a-z0-9]+)?",
    "duration": NAME,
    "system": NAME,
    **dict.fromkeys(("round", "job", "nj"), r"\d+"),
}


def directories(wildcards: Any, input: Any, output: Any) -> list[str]:
    """A step's positional arguments: the directories of the rule's `dirs` input, then of its output."""
    return [str(Path(file).parent) for file in (*input.dirs, output[0])]


def check_rerun_rules(settings: Any) -> None:
    """A user's own profile replaces ours, and may lack what keeps results fresh."""
    if settings.max_checksum_file_size:
        print(
            "warning: an edit may not reach later stages. Add 'max-checksum-file-size: 0' to your profile.",
            file=sys.stderr,
        )


def _stop(error: InputError) -> NoReturn:
    # Snakemake would bury any exception from an input function under a traceback.
    print(f"error: {error}", file=sys.stderr, flush=True)
    os._exit(1)


class Run:
    """The experiments of one Snakemake run. Each is checked when it is first asked for."""

    def __init__(self, configfiles: Sequence[Path], overrides: Mapping[str, Any]) -> None:
        logging.raiseExceptions = False  # or each log line that a full disk refuses brings a traceback
        # Snakemake follows a chain of jobs by recursion, and each round of split training is two links.
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 20_000))
        try:
            self.catalogue = Catalogue(configfiles, overrides)
            check_name(self.catalogue.default, ("name",))
        except OptionError as error:
            _stop(locate(error, self.catalogue.user))
        except InputError as error:
            _stop(error)
        self._plans: dict[str, Plan] = {}
        self._reported: dict[str, Plan] = {}
        self._locks: list[RunLock] = []

    def plan(self, name: str) -> Plan:
        """The named experiment's plan. A bad config ends the process with its message."""
        if name not in self._plans:
            try:
                self._plans[name] = Plan.of(self.catalogue.load(name))
            except InputError as error:
                _stop(error)
        return self._plans[name]

    def targets(self) -> dict[str, tuple[str, str]]:
        """Each target's experiment and stage. A bare stage belongs to the default experiment."""
        targets = {stage: (self.catalogue.default, stage) for stage in STAGES}
        for name in self.catalogue.names:
            targets |= {name: (name, "report"), **{f"{name}-{stage}": (name, stage) for stage in STAGES}}
        return targets

    def files(self, name: str, stage: str) -> list[str]:
        """The files that an experiment's stage asks for. Results or a report are noted for `show_results`."""
        plan = self.plan(name)
        models = [(model, fold) for model in plan.config.models for fold in plan.folds]
        files: dict[str, Iterable[Path]] = {
            "data": [plan.data / "lang" / "lang.json"],
            "features": (plan.data / data_set / "feats.scp" for data_set in ("train", *plan.scored_sets)),
            "train": (plan.model_dir(*model) / "model.npz" for model in models),
            "align": (plan.ali_dir(*model) / "segments.npz" for model in models),
            "decode": (
                plan.nbest_dir(*model, s) / "segments.npz"
                for model in models
                for s in plan.scored_sets
                if model[0] in plan.decoded_models
            ),
            "durations": (
                plan.duration_dir(plan.last_model, fold, duration) / "durations.npz"
                for duration in plan.config.durations
                for fold in plan.folds
            ),
            "results": [plan.exp / "results.tsv"] if plan.test_sets else [],
            "report": [
                plan.exp / "report.html",
                *([plan.exp / ALIGNER / "aligner.json"] if plan.config.aligner else []),
            ],
        }
        if stage == "report" and plan.config.corpus == "demo":
            files[stage] = [*files[stage], plan.exp / ENGLISH_DEMO / "segments.npz"]
        if stage in ("results", "report"):
            self._reported[name] = plan
        return [str(path) for path in files[stage]]

    def lock(self) -> None:
        """Keep other runs out of these experiments."""
        for plan in self._plans.values():
            try:
                self._locks.append(RunLock(plan.exp))
            except InputError as error:
                self.end()
                _stop(error)
            remove_stale_portions(plan)
            if self._locks[-1].was_killed:
                print(
                    f"{plan.config.name}: the last run was killed; going on from its finished steps",
                    file=sys.stderr,
                )
                for folder in (plan.data, plan.exp):
                    remove_abandoned(folder, below=True)

    def end(self) -> None:
        """Record in each lock that this run was not killed."""
        for lock in self._locks:
            lock.mark_ended()

    def show_results(self) -> None:
        """Print the verdict of each experiment whose results or report were asked for."""
        for plan in self._reported.values():
            print(f"\n{verdict(plan)}", flush=True)
