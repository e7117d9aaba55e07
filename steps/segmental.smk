rule train_segmental:
    input:
        dirs=["data/{experiment}/train/feats.scp", "data/{experiment}/lang/lang.json"],
    output:
        "exp/{experiment}/segmental_{method,dp|fb}/segmental.npz",
    log:
        "exp/{experiment}/segmental_{method}/log/train.log",
    params:
        segmental=section("segmental"),
        data=lambda w: plan(w).data,
        out=subpath(output[0], parent=True),
    message:
        "{wildcards.experiment}: training three-segment states by {wildcards.method}"
    shell:
        "{SOJOURN:q} train-segmental --method {wildcards.method} --segmental {params.segmental:q} --log {log:q}"
        " --contrasts {params.data}/source/contrasts.txt"
        " {params.data}/train {params.data}/lang {params.data}/source/marks/train {params.out}"
