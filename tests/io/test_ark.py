import kaldiio
import numpy as np
import pytest

from sojourn.core.errors import InputError
from sojourn.io.kaldi.ark import ArkWriter, read_ark, read_entry
from sojourn.io.text import write_table

RANDOM = np.random.default_rng(0)
ARRAYS = {
    "floats": RANDOM.normal(size=(20, 3)).astype(np.float32),
    "doubles": RANDOM.normal(size=(2, 5)),
    "vector": RANDOM.normal(size=4).astype(np.float32),
    "整数": np.array([3, -1, 70000], np.int32),
}


def write(path, arrays):
    with ArkWriter(path, path) as ark:
        for key, array in arrays:
            ark.write(key, array)
    return ark.index


def test_kaldiio_reads_what_is_written(tmp_path):
    write_table(tmp_path / "a.scp", write(tmp_path / "a.ark", ARRAYS.items()))
    for key, array in kaldiio.load_scp(str(tmp_path / "a.scp")).items():
        np.testing.assert_array_equal(array, ARRAYS[key], strict=True)


@pytest.mark.parametrize(
    "how", [{}, {"text": True}, *({"compression_method": method} for method in (2, 3, 5))]
)
def test_reads_what_kaldiio_writes(tmp_path, how):
    arrays = {"floats": ARRAYS["floats"]} if how else ARRAYS
    kaldiio.save_ark(str(tmp_path / "a.ark"), arrays, **how)
    own, expected = dict(read_ark(tmp_path / "a.ark")), dict(kaldiio.load_ark(str(tmp_path / "a.ark")))
    assert own.keys() == expected.keys()
    for key in own:
        np.testing.assert_allclose(own[key], expected[key], atol=1e-5)


@pytest.mark.parametrize(("name", "tolerance"), [("text", 1e-4), ("compressed", 0.6)])
def test_reads_kaldis_own_forms(shared, name, tolerance):
    other = dict(read_ark(shared(f"kaldi/features/mfcc-{name}.ark")))
    for key, expected in read_ark(shared("kaldi/features/mfcc.ark")):
        np.testing.assert_allclose(other[key], expected, atol=tolerance)


def test_every_truncation_is_an_error(tmp_path):
    path = tmp_path / "a.ark"
    for key, array in ARRAYS.items():
        write(path, [(key, array)])
        whole = path.read_bytes()
        for size in range(whole.index(b"\0") + 1, len(whole)):
            path.write_bytes(whole[:size])
            with pytest.raises(InputError):
                list(read_ark(path))


def test_refuses_repeated_keys_and_pickles(tmp_path):
    write(tmp_path / "a.ark", [("a", ARRAYS["vector"])] * 2)
    with pytest.raises(InputError, match="twice"):
        list(read_ark(tmp_path / "a.ark"))
    kaldiio.save_ark(str(tmp_path / "b.ark"), {"a": ARRAYS["vector"]}, write_function="pickle")
    with pytest.raises(InputError, match="not a Kaldi matrix"):
        list(read_ark(tmp_path / "b.ark"))


def test_an_entry_is_found_after_its_directory_moved(tmp_path):
    (tmp_path / "old place").mkdir()
    index = write(tmp_path / "old place" / "a.ark", ARRAYS.items())
    new = (tmp_path / "old place").rename(tmp_path / "new")
    np.testing.assert_array_equal(read_entry(index["doubles"], new), ARRAYS["doubles"])
