import pytest

from experiments.execution.journal import Journal
from experiments.results.folder import JOURNAL
from plant.errors import InputError

STUDY = {"wind": 17, "horizon": 10}


def fill(folder):
    with Journal(folder, STUDY) as journal:
        journal.add("a", {"x": 0.1 + 0.2})
        journal.add("b", "σ\n")
    return folder / JOURNAL


def test_a_cut_at_any_byte_keeps_every_whole_entry(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    path = fill(tmp_path)
    whole = path.read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        kept = min(max(whole[:size].count(b"\n") - 1, 0), 2)
        with Journal(tmp_path, STUDY) as journal:
            journal.add("c", 3)
        with Journal(tmp_path, STUDY) as journal:
            found = [journal[key] for key in "abc" if key in journal]
        assert found == [*[{"x": 0.1 + 0.2}, "σ\n"][:kept], 3]


def test_another_study_is_refused_by_name_and_nothing_is_lost(tmp_path):
    before = fill(tmp_path).read_bytes()
    with (
        pytest.raises(InputError, match=r"changed: wind\. .*--force"),
        Journal(tmp_path, STUDY | {"wind": 8}),
    ):
        pass
    assert (tmp_path / JOURNAL).read_bytes() == before
    with Journal(tmp_path, STUDY | {"wind": 8}, force=True) as journal:
        assert len(journal) == 0


def test_force_restarts_a_finished_study_but_resumes_an_interrupted_one(tmp_path):
    def interrupt():
        with Journal(tmp_path, STUDY, force=True) as journal:
            journal.add("c", 3)
            raise KeyboardInterrupt

    fill(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        interrupt()
    with Journal(tmp_path, STUDY, force=True) as journal:
        assert [key for key in "abc" if key in journal] == ["c"]


def test_one_process_at_a_time(tmp_path):
    with Journal(tmp_path, STUDY), pytest.raises(InputError, match="Another windmpc"):
        Journal(tmp_path, STUDY, force=True).__enter__()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [(b'"key":"a"', b"garbage", "line 2 is damaged"), (b'version":1', b'version":2', "format_version 2")],
)
def test_damage_and_other_versions_are_refused(tmp_path, old, new, message):
    path = fill(tmp_path)
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(InputError, match=message), Journal(tmp_path, STUDY):
        pass


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(InputError, match="already holds files"), Journal(tmp_path, STUDY):
        pass
