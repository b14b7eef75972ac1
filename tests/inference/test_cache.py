"""The cache of compiled programs."""

from lbsa.inference.cache import cache_folder, cached_text


def test_a_program_is_made_once_and_again_if_its_copy_is_cut_short(tmp_path, monkeypatch):
    monkeypatch.setenv("LBSA_CACHE", str(tmp_path))
    made = []

    def make():
        made.append(1)
        return "compiled\nprogram"

    assert [cached_text("one", "source", make) for _ in range(2)] == ["compiled\nprogram"] * 2
    assert len(made) == 1
    file = cache_folder("source", "one") / "program.mir"
    file.write_bytes(file.read_bytes()[:-3])
    assert cached_text("one", "source", make) == "compiled\nprogram"
    assert cached_text("another", "source", make) == "compiled\nprogram"
    assert len(made) == 3


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("LBSA_CACHE", str(tmp_path / "file"))
    assert cached_text("one", "source", lambda: "compiled") == "compiled"
