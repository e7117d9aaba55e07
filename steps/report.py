"""Write an experiment's report.html."""

from argparse import Namespace
from dataclasses import asdict

from sojourn.acoustic.model import AcousticModel
from sojourn.duration.model import load_durations
from sojourn.formats.datadir import read_transcripts
from sojourn.formats.output import staged
from sojourn.formats.segments import Segments
from sojourn.formats.store import write_json
from sojourn.recipe.plan import EXPERIMENT_FILE, Plan
from sojourn.recipe.results import decoding_seconds, read_tuning, results_table
from sojourn.recipe.step import Step
from sojourn.report.durations import length_sections, rate_sections, statistics_section, stress_sections
from sojourn.report.page import write_page
from sojourn.report.recognition import changes_section, results_section, weight_sections
from sojourn.settings import BASELINE, DURATION, Experiment


def main(arguments: Namespace) -> None:
    plan = Plan(arguments.experiment, arguments.out)
    model, fold = plan.last_model, plan.folds[0]
    segments = Segments.load(plan.ali_dir(model, fold))
    durations = {name: load_durations(plan.duration_dir(model, fold, name)) for name in plan.config.durations}
    sections = (
        [results_section(results_table(plan), plan.tuned_on, decoding_seconds(plan))]
        if plan.test_sets
        else []
    )
    sections += length_sections(segments, durations, AcousticModel.load(plan.model_dir(model, fold)))
    sections += stress_sections(segments, durations) + rate_sections(segments, durations)
    sections += weight_sections(
        {name: read_tuning(plan, name, "test") for name in plan.candidates}, plan.tuned_on
    )
    if plan.candidates:
        folders = (plan.data / "test", plan.decode_dir(BASELINE, "test"), plan.decode_dir(DURATION, "test"))
        sections.append(changes_section(*(read_transcripts(folder / "text") for folder in folders)))
    sections.append(statistics_section(segments))
    with staged(arguments.out) as scratch:
        write_json(scratch / EXPERIMENT_FILE, asdict(plan.config))
        write_page(scratch / "report.html", plan.title, plan.config.speech, sections)


if __name__ == "__main__":
    step = Step(__doc__)
    step.path("out", "the experiment's directory")
    step.settings("experiment", Experiment)
    step.run(main)
