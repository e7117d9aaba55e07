from helpers import read_tsv, sojourn

# Every acoustic stage, but only the systems that are checked.
FEWER = "systems: {A: null, B: null, D: null, E: null, word: null, mono_word: null, learned+word: null, one_pass: null}"


def test_an4_end_to_end(shared, tmp_path):
    (tmp_path / "fewer.yaml").write_text(
        f"corpora: {shared('corpora/an4').parent}\n{FEWER}\nalso_decode: [mono]\ndecode: {{nbest: 20}}\n"
    )
    sojourn("run", "an4-results", "--configfile", "fewer.yaml", cwd=tmp_path)
    rows = {(row["system"], row["set"]): row for row in read_tsv(tmp_path / "exp/an4/results.tsv")}
    assert rows["baseline", "test"]["words"] == "773"
    # Loose bounds: they catch a broken stage, not a change of a few errors.
    assert float(rows["baseline", "test"]["wer"]) < 7.5 < float(rows["mono", "test"]["wer"]) < 14
    assert int(rows["duration", "test"]["errors"]) < int(rows["baseline", "test"]["errors"])
    assert (rows["duration", "test"]["unit"], rows["duration", "test"]["units"]) == ("speakers", "10")
