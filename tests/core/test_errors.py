"""How messages spell paths."""

from pathlib import Path

from clonesift.core.errors import InputError, known_as, shown


def test_staged_files_go_by_their_known_names_also_in_a_librarys_words():
    names = {Path("input"): "/data/a.bam", Path("input.index"): "/data/a.bai", Path("given1/file"): "/data/b"}
    words = f"bad input in 'given1/file', given11/file and {Path.cwd()}/input.index."
    with known_as(names):
        said = str(InputError(words, Path("input"), 3))
    assert said == "/data/a.bam, line 3: bad input in '/data/b', given11/file and /data/a.bai."
    assert shown(Path("input")) == "input"
