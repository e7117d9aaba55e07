from sojourn.workflow.locations import source_digest
from sojourn.workflow.plan import as_json, pipes_flag
from sojourn.workflow.rules import cluster, commands, costs
from sojourn.workflow.rules.run import SOJOURN, WILDCARDS, Run, check_rerun_rules, directories
from sojourn.workflow.rules.terminal import shorten

RUN = Run(workflow.config_settings.configfiles, workflow.config_settings.config)


def plan(wildcards):
    return RUN.plan(wildcards.experiment)


def section(name):
    """A rule's parameter: one section of the config. The rule runs again when it changes."""
    return lambda wildcards: as_json(getattr(plan(wildcards).config, name))


def needs(work):
    """A rule's resources, from the size of its data. They grow with each retry."""
    return {
        "mem_mb": lambda wildcards, attempt: costs.megabytes(work, plan(wildcards), wildcards, attempt),
        "runtime": lambda wildcards, attempt: costs.minutes(work, plan(wildcards), wildcards, attempt),
    }


wildcard_constraints:
    **WILDCARDS,


rule all:
    default_target: True
    input:
        lambda _: RUN.files(RUN.catalogue.default, "report"),
    localrule: True


for target, goal in RUN.targets().items():

    rule:
        name:
            target
        input:
            lambda _, goal=goal: RUN.files(*goal),
        localrule: True


include: "steps/data.smk"
include: "steps/acoustic.smk"
include: "steps/segmental.smk"
include: "steps/templates.smk"
include: "steps/systems.smk"
include: "steps/shares.smk"


# These take less time than a cluster needs to start them, and its nodes may be unable to download.
localrules:
    prepare_corpus,
    prepare_lang,
    take_fold,
    update_model,
    score,


onstart:
    shorten(logger, [job.name for job in workflow.dag.needrun_jobs()])
    check_rerun_rules(workflow.dag_settings)
    RUN.lock()


onsuccess:
    RUN.end()
    RUN.show_results()


onerror:
    RUN.end()
