"""Finding a record's files."""

import pytest

from relcore.core.paths import find_files


@pytest.mark.parametrize("pattern", ["data", "data/**/*.csv", "data/**"])
def test_a_folder_with_links_to_itself_gives_each_file_once(tmp_path, pattern):
    (tmp_path / "data/old").mkdir(parents=True)
    for name in ("a.csv", "old/b.csv", ".hidden.csv"):
        (tmp_path / "data" / name).touch()
    for name in ("again", "old/once_more"):
        (tmp_path / "data" / name).symlink_to(tmp_path / "data")
    assert find_files(pattern, tmp_path) == ["data/a.csv", "data/old/b.csv"]
