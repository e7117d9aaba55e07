from helpers import read_tsv, sojourn


def test_an4_end_to_end(shared, tmp_path):
    sojourn("run", "an4", "--config", f"corpora={shared('corpora/an4').parent}", cwd=tmp_path)
    rows = {(row["system"], row["set"]): row for row in read_tsv(tmp_path / "exp/an4/results.tsv")}
    assert rows["baseline", "test"]["words"] == "773"
    # Loose bounds: they catch a broken recogniser, not a change of a few errors.
    assert float(rows["baseline", "test"]["wer"]) < 14
    assert int(rows["duration", "dev"]["errors"]) < int(rows["baseline", "dev"]["errors"])
