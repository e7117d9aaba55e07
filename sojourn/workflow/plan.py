"""What an experiment consists of, and where each part of it lies."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from sojourn.core.errors import InputError
from sojourn.core.options import build
from sojourn.evaluate.settings import BASELINE, DURATION, FOLD, PENALTY
from sojourn.features.settings import PerturbOptions
from sojourn.inference.settings import DecodeOptions
from sojourn.io.store import read_json
from sojourn.workflow.settings import Experiment, SystemOptions

EXPERIMENT_FILE = "experiment.json"


def as_json(options: Any) -> str:
    return json.dumps(asdict(options), ensure_ascii=False, separators=(", ", ": "))


@dataclass(frozen=True)
class Plan:
    config: Experiment
    exp: Path

    @classmethod
    def of(cls, config: Experiment) -> "Plan":
        return cls(config, Path("exp", config.name))

    @classmethod
    def load(cls, exp: Path) -> "Plan":
        """A finished experiment, wherever its directory now lies."""
        if not (exp / EXPERIMENT_FILE).is_file():
            raise InputError(
                exp, "is no finished experiment", "Give exp/<name>, after 'sojourn run' has ended"
            )
        return cls(build(Experiment, read_json(exp / EXPERIMENT_FILE)), exp)

    @property
    def data(self) -> Path:
        return Path("data", self.config.name)

    @property
    def title(self) -> str:
        return self.config.title or self.config.name

    @property
    def tuned_on(self) -> str:
        return "the other folds" if self.config.folds else "dev"

    @property
    def folds(self) -> list[str]:
        """The suffix of each fold's directories; just '' without cross-validation."""
        return [f"_fold{fold}" for fold in range(self.config.folds)] or [""]

    @property
    def any_fold(self) -> str:
        return f"_fold{FOLD}" if self.config.folds else ""

    @property
    def test_sets(self) -> list[str]:
        if self.config.train and not (self.config.test or self.config.folds):
            return []
        return [*self.config.test_sets, *(f"test_{name}" for name in self.config.conditions)]

    def condition(self, data_set: str) -> PerturbOptions | None:
        return self.config.conditions.get(data_set.partition("_")[2])

    def speech(self, data_set: str) -> str:
        """What a figure from this set must be labelled as."""
        condition = self.condition(data_set)
        return ", ".join(filter(None, [self.config.speech, condition.label if condition else ""]))

    def dev_of(self, test_set: str) -> str | None:
        condition = self.condition(test_set)
        changed = condition and not condition.tune_unchanged
        return None if self.config.folds else test_set.replace("test", "dev", 1) if changed else "dev"

    def with_dev(self, test_set: str) -> list[str]:
        return [name for name in (self.dev_of(test_set), test_set) if name]

    @property
    def scored_sets(self) -> list[str]:
        return list(dict.fromkeys(name for test_set in self.test_sets for name in self.with_dev(test_set)))

    @property
    def last_model(self) -> str:
        return ["", *self.config.models][-1]

    @property
    def systems(self) -> dict[str, SystemOptions]:
        """Every system that is decoded or rescored, in the table's order. `duration` is chosen among them."""
        if not all(system.uses_hmms for system in self.config.systems.values()):
            return self.config.systems
        earlier = {
            name: SystemOptions(model=name)
            for name, model in self.config.models.items()
            if name != self.last_model and (not model.arcs or model.arcs.short_list) and self._is_wanted(name)
        }
        systems = {**earlier, BASELINE: SystemOptions(), PENALTY: SystemOptions(), **self.config.systems}
        stage = list(self.config.models).index
        return dict(sorted(systems.items(), key=lambda item: stage(item[1].model or self.last_model)))

    def _is_wanted(self, model: str) -> bool:
        asked = self.config.also_decode
        return asked is None or model in (*asked, *" ".join(self.config.comparisons).split())

    @property
    def decoded_models(self) -> list[str]:
        """Those that make N-best lists."""
        models = self.config.models
        used = {self.model_of(system) for system in self.systems}
        used |= {model.arcs.short_list for model in models.values() if model.arcs and model.arcs.short_list}
        return [name for name in models if not models[name].arcs and (name in used or self._is_wanted(name))]

    def model_of(self, system: str) -> str:
        return self.systems[system].model or self.last_model

    def is_tuned(self, system: str) -> bool:
        """A tuned system's job writes dev beside test. Others have a job for each set."""
        return self.systems[system].uses_hmms and not self.config.models[self.model_of(system)].arcs

    def has_phone_penalty(self, system: str) -> bool:
        return system != BASELINE and system not in self.config.models

    @property
    def candidates(self) -> list[str]:
        """The systems that may become `duration`."""
        systems = self.config.systems
        return [
            name
            for name in systems
            if self.test_sets
            and systems[name].uses_durations
            and not systems[name].weights
            and self.model_of(name) == self.last_model
        ]

    @property
    def rows(self) -> list[str]:
        return [*self.systems, *([DURATION] if self.candidates else [])]

    def model_dir(self, model: str, fold: str) -> Path:
        return self.exp / f"{model}{fold}"

    def decode_options(self, model: str) -> DecodeOptions:
        return replace(self.config.decode, beam=self.config.beams.get(model, self.config.decode.beam))

    @property
    def homophones(self) -> Path | None:
        return self.data / "lang" / "lexiconp.txt" if self.config.homophones else None

    def ali_dir(self, model: str, fold: str, data_set: str = "train") -> Path:
        return self.exp / f"{model}{fold}_ali{'' if data_set == 'train' else f'_{data_set}'}"

    @property
    def held_out_alignments(self) -> Path | None:
        """What the duration models are compared on. In cross-validation, the first fold's held-out speakers."""
        if not (self.test_sets and self.config.durations):
            return None
        return self.ali_dir(self.last_model, self.folds[0], self.dev_of("test") or "test")

    def lm_dir(self, fold: str) -> Path:
        return self.exp / f"lm{fold}"

    def nbest_dir(self, model: str, fold: str, data_set: str) -> Path:
        return self.model_dir(model, fold) / f"nbest_{data_set}"

    def duration_dir(self, model: str, fold: str, duration: str) -> Path:
        return self.model_dir(model, fold) / "durations" / duration

    def duration_dirs(self, system: str, fold: str) -> list[Path]:
        return [
            self.duration_dir(self.model_of(system), fold, name) for name in self.systems[system].durations
        ]

    def decode_dir(self, system: str, data_set: str) -> Path:
        return self.exp / "decode" / system / data_set


class Job(NamedTuple):
    """The files that a rule reads, and the arguments of its `sojourn` command."""

    inputs: list[Path]
    command: list[str]


def pipes_flag(plan: Plan) -> list[str]:
    return ["--allow-pipes"] if plan.config.allow_pipes else []


def homophones_flag(plan: Plan) -> list[str]:
    return ["--homophones", str(plan.homophones)] if plan.homophones else []
