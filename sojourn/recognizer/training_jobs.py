"""Training as separate processes, which meet in files of the model's directory."""

from pathlib import Path

from sojourn.acoustic.model import AcousticModel
from sojourn.errors import InputError
from sojourn.formats.records import Records
from sojourn.formats.shares import read_shares, share_path, state_path
from sojourn.parallel import Share
from sojourn.recognizer.rounds import hands_on_labels, labels_source
from sojourn.recognizer.tally import Tally
from sojourn.recognizer.training import Origin, Trainer
from sojourn.recognizer.training_state import TrainingState


class RoundJobs:
    """Round `number`: a job for each share of the data, and then one that joins their tallies."""

    def __init__(self, trainer: Trainer, origin: Origin, number: int, folder: Path) -> None:
        self.trainer, self.number, self.folder, self.rounds = trainer, number, folder, trainer.begin(origin)
        if not 0 <= number < len(self.rounds):
            raise InputError("--round", f"is {number}", f"Give 0 to {len(self.rounds) - 1} for this model")
        if number:
            records = Records.open(state_path(folder, number - 1))
            trainer.resume(TrainingState.load(records, trainer.options, trainer.lang))

    def gather(self, share: Share) -> None:
        source = labels_source(self.rounds, self.number)
        labels = None if source is None else Records.open(share_path(self.folder, share, source))
        with Records.create(share_path(self.folder, share, self.number)) as out:
            groups = share.of(self.trainer.groups)
            labels = out if hands_on_labels(self.rounds, self.number) else labels
            tallies = self.trainer.gather(self.rounds[self.number], groups, labels)
            for group, tally in zip(groups, tallies, strict=True):
                out.put(f"tally {group.start}", *tally.record())

    def join(self, jobs: int) -> AcousticModel | None:
        """The model, after the last round. Until then, the state is written for the next."""
        records = read_shares(self.folder, jobs, self.number, "tally ")
        self.trainer.update(self.rounds[self.number], map(Tally.of_record, records))
        if self.number == len(self.rounds) - 1:
            return self.trainer.state.model
        with Records.create(state_path(self.folder, self.number)) as out:
            self.trainer.state.save(out)
        return None
