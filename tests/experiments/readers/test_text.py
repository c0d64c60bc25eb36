import pytest

from experiments.readers.text import read_text
from plant.errors import InputError


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings_give_the_same_text(tmp_path, encoding, ending):
    text = "site: Høvsøre\nunit: °C – €\n"
    (tmp_path / "a").write_bytes(text.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a", 1000) == text


@pytest.mark.parametrize(
    ("name", "message"), [("none", "does not exist"), (".", "folder"), ("binary", "binary"), ("big", "limit")]
)
def test_what_is_not_text_is_refused(tmp_path, name, message):
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    (tmp_path / "big").write_text("a" * 1001)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / name, 1000)
