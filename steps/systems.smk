SYSTEM = "exp/{experiment}/decode/{system}/{set}"


rule fit_durations:
    input:
        dirs=[MODEL + "_ali/segments.npz"],
        dev=lambda w: commands.dev_alignments(plan(w), w.model, w.fold, w.duration),
    output:
        MODEL + "/durations/{duration}/durations.npz",
    log:
        MODEL + "/log/durations_{duration}.log",
    params:
        duration=lambda w: as_json(plan(w).config.durations[w.duration]),
        dirs=directories,
        dev=lambda w, input: commands.optional_flag("--dev", input.dev),
        code=source_digest("duration"),
    message:
        "{wildcards.experiment}: fitting {wildcards.duration} to {wildcards.model}{wildcards.fold}"
    shell:
        "{SOJOURN:q} fit-durations --duration {params.duration:q} {params.dev:q} --log {log:q} {params.dirs:q}"


rule run_system:
    input:
        lambda w: commands.system_job(plan(w), w.system, w.set).inputs,
        lambda w: cluster.one_pass(plan(w), w).inputs,
    output:
        multiext(SYSTEM + "/", "tuning.json", "text", "errors.tsv"),
    log:
        "exp/{experiment}/decode/{system}/log/{set}.log",
    wildcard_constraints:
        system=r"(?!duration/)" + WILDCARDS["system"],
    threads: lambda w: commands.system_threads(plan(w), w.system, all_cores(w))
    resources:
        **needs("decoding"),
    params:
        command=lambda w: commands.system_job(plan(w), w.system, w.set).command
        + cluster.one_pass(plan(w), w).flags,
        code=source_digest("duration", "evaluate", "lattice"),
    message:
        "{wildcards.experiment}: system {wildcards.system} on {wildcards.set}"
    shell:
        "{SOJOURN:q} {params.command:q} --threads {threads} --log {log:q}"


rule score:
    input:
        lambda w: commands.score_inputs(plan(w)),
    output:
        multiext("exp/{experiment}/", "results.tsv", "RESULTS"),
    log:
        "exp/{experiment}/log/score.log",
    params:
        experiment=lambda w: as_json(plan(w).config),
    message:
        "{wildcards.experiment}: scoring"
    shell:
        "{SOJOURN:q} score --experiment {params.experiment:q} --log {log:q} exp/{wildcards.experiment}"


rule make_report:
    input:
        lambda w: commands.report_inputs(plan(w)),
    output:
        "exp/{experiment}/report.html",
    log:
        "exp/{experiment}/log/report.log",
    params:
        experiment=lambda w: as_json(plan(w).config),
        code=source_digest("report"),
    message:
        "{wildcards.experiment}: writing the report"
    shell:
        "{SOJOURN:q} report --experiment {params.experiment:q} --log {log:q} exp/{wildcards.experiment}"
