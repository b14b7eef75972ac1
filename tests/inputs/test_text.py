import pytest

from lbsa.errors import InputError
from lbsa.inputs.limits import MAX_TABLE_BYTES
from lbsa.inputs.text import read_text


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Mer Celtique: églefin", e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-32")),
        *(("Køge Bugt", e) for e in ("utf-16-le", "utf-16-be", "cp1252")),
        ("Merlán – São Tomé, 3 600 km²", "cp1252"),
        ("Ísafjörður ýsa þorskur", "cp1252"),
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(tmp_path, name, encoding, ending):
    text = f'[stock]\nname = "{name}"\n'
    (tmp_path / "a.toml").write_bytes(text.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a.toml") == text


def test_what_is_not_a_text_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "a")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    (tmp_path / "a").write_bytes(b"\x89PNG\x00\x00\x00\x0dIHDR")
    with pytest.raises(InputError, match="not a text file"):
        read_text(tmp_path / "a")
    with (tmp_path / "a").open("wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 50 MB"):
        read_text(tmp_path / "a")
