"""`relcore read`, as a user calls it."""

from support import relcore


def test_a_guessed_missing_code_is_printed_as_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text(
        "date,v,q\n2001-03-13,55,A\n2001-03-14,-999,A\n2001-03-15,9,X\n"
    )
    options = ["--scale", "0.1", "--flag-column", "q", "--reject-flags", "X"]
    done = relcore("read", tmp_path / "a.csv", *options)
    assert done.returncode == 0
    rows = ["2001-03-13,5.5,observed", "2001-03-14,,missing", "2001-03-15,,rejected"]
    assert done.stdout.splitlines() == ["time,value,status", *rows]
    assert "Warning: -999, in 1 row, was read as a missing-value code." in done.stderr
