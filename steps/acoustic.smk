MODEL = "exp/{experiment}/{model}{fold}"
# Ancient, because compiling again changes no result.
COMPILED = ancient("exp/.compiled")
COMPILERS = 4
ALIGNMENT_FILES = ("segments.tsv", "phone_durations.tsv", "options.json", "dropped.txt")
SEARCH_FILES = ("options.json", "seconds", "dropped.txt")
LISTS = [
    *multiext(MODEL + "/nbest_{set}/", "segments.npz", "text", "ac_cost", "lm_cost"),
    *beside(MODEL + "/nbest_{set}", *SEARCH_FILES),
]
LATTICES = [MODEL + "/lattices_{set}/lattices.records", *beside(MODEL + "/lattices_{set}", *SEARCH_FILES)]


def threads_per_fold(wildcards):
    """Folds run side by side, which keeps cores busier than threads within one do."""
    return max(1, all_cores(wildcards) // len(plan(wildcards).folds))


def alignment_split(w):
    suffix = f"_{w.set}" if w.get("set") else ""
    return cluster.in_one_round(plan(w), w, plan(w).exp / f"{w.model}{w.fold}_ali{suffix}")


def decoding_split(w):
    return cluster.in_one_round(plan(w), w, plan(w).nbest_dir(w.model, w.fold, w.set))


rule compile_kernels:
    """compiles the inner loops, which every experiment does first"""
    output:
        touch("exp/.compiled"),
    priority: 1
    # It shares a core with preparing the corpus, so that a fault there is told without a wait.
    threads: max(1, min(COMPILERS, workflow.cores - 1))
    params:
        processes=lambda w, output: min(COMPILERS, workflow.cores),
    message:
        "compiling the inner loops"
    shell:
        "{SOJOURN:q} compile-kernels --threads {params.processes}"


rule encode:
    input:
        dirs=lambda w: commands.encoded_sets(plan(w), w.model),
    output:
        multiext("exp/{experiment}/{model}_encoded/", "encoded.records", "encoder.npz"),
    log:
        "exp/{experiment}/log/encode_{model}.log",
    # A missing extra or a wrong name is then found before the GMMs are trained.
    priority: 1
    threads: workflow.cores
    resources:
        **needs("encoding"),
    params:
        model=lambda w: commands.encoder_settings(plan(w), w.model),
        pipes=lambda w, output: pipes_flag(plan(w)),
        dirs=directories,
    message:
        "{wildcards.experiment}: running the encoder of {wildcards.model}"
    shell:
        "{SOJOURN:q} encode --model {params.model:q} {params.pipes} --threads {threads} --log {log:q} {params.dirs:q}"


rule train_model:
    input:
        COMPILED,
        dirs=lambda w: [commands.training_data(plan(w), w.model, w.fold), plan(w).data / "lang" / "lang.json"],
        start=lambda w: commands.starting_point(plan(w), w.model, w.fold).inputs,
        shares=lambda w: cluster.training(plan(w), w).inputs,
    output:
        MODEL + "/model.npz",
        beside(MODEL, "options.json", "passes.tsv", "dropped.txt"),
        beside(MODEL + "/lang", "lang.json", *LANG_FILES),
    log:
        MODEL + "/log/train.log",
    threads: threads_per_fold
    resources:
        **needs("training"),
    params:
        start=lambda w: commands.starting_point(plan(w), w.model, w.fold).command
        + cluster.training(plan(w), w).flags,
        model=lambda w: as_json(plan(w).config.models[w.model]),
        align=section("align"),
        words=lambda w, output: commands.unknown_words(plan(w)),
        dirs=directories,
    message:
        "{wildcards.experiment}: training {wildcards.model}{wildcards.fold}"
    shell:
        "{SOJOURN:q} train --model {params.model:q} {params.start:q} --unknown-words {params.words}"
        " --align {params.align:q} --threads {threads} --log {log:q} {params.dirs:q}"


rule align_train:
    input:
        dirs=lambda w: [
            commands.training_data(plan(w), w.model, w.fold),
            plan(w).model_dir(w.model, w.fold) / "model.npz",
        ],
        shares=lambda w: alignment_split(w).inputs,
    output:
        multiext(MODEL + "_ali/", "segments.npz", "ali.ark", "ali.scp"),
        beside(MODEL + "_ali", *ALIGNMENT_FILES),
    log:
        MODEL + "_ali/log/align.log",
    threads: threads_per_fold
    resources:
        **needs("alignment"),
    params:
        align=section("align"),
        flags=lambda w: commands.alignment_flags(plan(w), w.model, w.get("set", "train"))
        + alignment_split(w).flags,
        words=lambda w, output: commands.unknown_words(plan(w), w.get("set", "train")),
        dirs=directories,
    message:
        "{wildcards.experiment}: aligning with {wildcards.model}{wildcards.fold}"
    shell:
        "{SOJOURN:q} align {params.flags:q} --unknown-words {params.words} --align {params.align:q}"
        " --threads {threads} --log {log:q} {params.dirs:q}"


use rule align_train as align_other with:
    input:
        dirs=["data/{experiment}/{set}{fold}/feats.scp", MODEL + "/model.npz"],
        shares=lambda w: alignment_split(w).inputs,
    output:
        multiext(MODEL + "_ali_{set}/", "segments.npz", "ali.ark", "ali.scp"),
        beside(MODEL + "_ali_{set}", *ALIGNMENT_FILES),
    log:
        MODEL + "_ali_{set}/log/align.log",
    message:
        "{wildcards.experiment}: aligning {wildcards.set} with {wildcards.model}{wildcards.fold}"


rule make_aligner:
    input:
        dirs=lambda w: [
            plan(w).model_dir(plan(w).last_model, "") / "model.npz",
            plan(w).ali_dir(plan(w).last_model, "") / "segments.npz",
        ],
    output:
        "exp/{experiment}/aligner/aligner.json",
        beside("exp/{experiment}/aligner", "model.npz"),
    log:
        "exp/{experiment}/log/make_aligner.log",
    params:
        aligner=section("aligner"),
        spelling=lambda w: ["--english-spelling"] if plan(w).config.corpus == "english" else [],
        dirs=directories,
    message:
        "{wildcards.experiment}: making the aligner"
    shell:
        "{SOJOURN:q} make-aligner --aligner {params.aligner:q} {params.spelling} --log {log:q} {params.dirs:q}"


rule align_english_demo:
    input:
        COMPILED,
        "data/{experiment}/source/README",
    output:
        "exp/{experiment}/english/segments.npz",
    log:
        "exp/{experiment}/log/align_english.log",
    message:
        "{wildcards.experiment}: aligning English sentences with the shipped model"
    shell:
        "{SOJOURN:q} align --threads 1 --log {log:q}"
        " data/{wildcards.experiment}/source/english/recordings english exp/{wildcards.experiment}/english"


rule make_nbest:
    input:
        dirs=[
            "data/{experiment}/{set}{fold}/feats.scp",
            MODEL + "/model.npz",
            "exp/{experiment}/lm{fold}/lm.npz",
        ],
        shares=lambda w: decoding_split(w).inputs,
    output:
        LISTS + (LATTICES if RUN.with_lattices else []),
    log:
        MODEL + "/log/nbest_{set}.log",
    wildcard_constraints:
        experiment=experiment_in(RUN.with_lattices) if RUN.with_lattices else WILDCARDS["experiment"],
    threads: threads_per_fold
    resources:
        **needs("decoding"),
    params:
        decode=lambda w: as_json(plan(w).decode_options(w.model)),
        lattices=lambda w: commands.lattice_flag(plan(w), w.model, w.fold, w.set),
        dirs=lambda w, input, output: directories(w, input, output) + decoding_split(w).flags,
    message:
        "{wildcards.experiment}: decoding {wildcards.set} with {wildcards.model}{wildcards.fold}"
    shell:
        "{SOJOURN:q} make-nbest --decode {params.decode:q} --threads {threads} --log {log:q}"
        " {params.lattices:q} {params.dirs:q}"


# For an experiment without lattices that runs together with one that has them.
use rule make_nbest as make_lists with:
    output:
        LISTS,
    wildcard_constraints:
        experiment=WILDCARDS["experiment"],


ruleorder: make_nbest > make_lists
