"""The commands that run the papers' own recognisers."""

from pathlib import Path

from sojourn.papers.kuhn.settings import SegmentalSystem
from sojourn.papers.rosenberg.settings import TemplateSystem
from sojourn.workflow.plan import Job, Plan, as_json, homophones_flag, pipes_flag


def inventory_dir(plan: Plan) -> Path:
    """Where the demisyllable templates of Rosenberg et al. lie."""
    return plan.exp / "demisyllables"


def _ranking_job(plan: Plan, system: str, short_list: str, data_set: str) -> Job:
    model, lists = plan.model_dir(plan.model_of(system), ""), plan.nbest_dir(short_list, "", data_set)
    folders = map(str, (plan.data / data_set, model, lists, plan.decode_dir(system, data_set)))
    return Job(
        [model / "model.npz", lists / "segments.npz"], ["rank-words", *folders, *homophones_flag(plan)]
    )


def _segmental_job(plan: Plan, system: str, options: SegmentalSystem, data_set: str) -> Job:
    data, model = plan.data / data_set, plan.exp / f"segmental_{options.training}"
    folders = map(
        str, (data, model, plan.data / "source" / "marks" / data_set, plan.decode_dir(system, data_set))
    )
    settings = ["--segmental", as_json(plan.config.segmental), "--system", as_json(options)]
    return Job([data / "feats.scp", model / "segmental.npz"], ["decode-segmental", *folders, *settings])


def template_flags(plan: Plan) -> list[str]:
    """The arguments that the steps on templates share."""
    return ["--templates", as_json(plan.config.templates), *homophones_flag(plan), *pipes_flag(plan)]


def _template_job(plan: Plan, system: str, options: TemplateSystem, data_set: str) -> Job:
    data, inventory = plan.data / data_set, inventory_dir(plan)
    inputs = [data / "feats.scp", inventory / "demisyllables.txt"]
    command = ["match-templates", *map(str, (data, inventory, plan.decode_dir(system, data_set)))]
    command += [
        "--system",
        as_json(options),
        *template_flags(plan),
        *["--one-vocabulary"] * (data_set == "test_whole"),
    ]
    if None in (options.smoothing, options.stressed_percent):
        inputs.append(inventory / "sweep" / "sweep.tsv")
        command += ["--sweep", str(inputs[-1])]
    return Job(inputs, command)


def paper_job(plan: Plan, system: str, data_set: str) -> Job | None:
    """None for a system that the shared decoder runs."""
    options = plan.systems[system]
    if options.templates:
        return _template_job(plan, system, options.templates, data_set)
    if options.segmental:
        return _segmental_job(plan, system, options.segmental, data_set)
    if (arcs := plan.config.models[plan.model_of(system)].arcs) and arcs.short_list:
        return _ranking_job(plan, system, arcs.short_list, data_set)
    return None
