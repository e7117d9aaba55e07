from sojourn.workflow.registry.jobs import template_flags

INVENTORY = "exp/{experiment}/demisyllables"


rule cut_demisyllables:
    input:
        dirs=lambda w: [
            plan(w).data / "train" / "feats.scp",
            plan(w).data / "lang" / "lang.json",
            plan(w).ali_dir(plan(w).last_model, "") / "segments.npz",
        ],
    output:
        multiext(INVENTORY + "/", "inventory.ark", "demisyllables.txt"),
    log:
        INVENTORY + "/log/cut.log",
    params:
        templates=section("templates"),
        words=lambda w: [
            f"--words={plan(w).data}/source/{name}/text" for name in ("dev", *plan(w).config.test_sets)
        ],
        pipes=lambda w: pipes_flag(plan(w)),
        dirs=directories,
    message:
        "{wildcards.experiment}: cutting demisyllables"
    shell:
        "{SOJOURN:q} cut-demisyllables --templates {params.templates:q} {params.words} {params.pipes}"
        " --threads 1 --log {log:q} {params.dirs:q}"


rule sweep_templates:
    input:
        dirs=["data/{experiment}/dev/feats.scp", INVENTORY + "/demisyllables.txt"],
    output:
        INVENTORY + "/sweep/sweep.tsv",
    log:
        INVENTORY + "/log/sweep.log",
    params:
        flags=lambda w: template_flags(plan(w)),
        dirs=directories,
    message:
        "{wildcards.experiment}: sweeping the duration rule and the smoothing on dev"
    shell:
        "{SOJOURN:q} sweep-templates {params.flags:q} --threads 1 --log {log:q} {params.dirs:q}"
