"""Damage, truncation, size limits, and several files for one record."""

import gzip
import io
import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest

from relcore.config.reading import ReadOptions
from relcore.core.errors import DataError
from relcore.readers import files, merge
from relcore.readers.merge import read_files


@pytest.fixture
def read(tmp_path_factory):
    def run(*contents, names=(), **options):
        folder = tmp_path_factory.mktemp("site")
        for i, content in enumerate(contents):
            data = content if isinstance(content, bytes) else content.encode()
            (folder / (names[i] if names else f"{i}.csv")).write_bytes(data)
        return read_files(["."], ReadOptions(**options), folder)

    return run


def table(values, start="2001-01-01", name="gust (m/s)", station=""):
    days = np.datetime64(start) + np.arange(len(values))
    rows = (f"{station},{day},{value}\n" for day, value in zip(days, values, strict=True))
    return f"station,date,{name}\n" + "".join(rows)


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def warnings(published):
    return " ".join(note.text for note in published.account() if not note.is_note)


VALUES = [10.5 + i for i in range(20)]
TEXT = table(VALUES)
PACKED = {"gzip": gzip.compress(TEXT.encode(), mtime=0), "zip": zipped(a=TEXT)}


@pytest.mark.parametrize("kind", PACKED)
def test_a_cut_archive_is_refused(read, kind):
    assert read(PACKED[kind]).values().tolist() == VALUES
    for end in range(1, len(PACKED[kind]), 7):
        with pytest.raises(DataError):
            read(PACKED[kind][:end])


@pytest.mark.parametrize("kind", PACKED)
def test_a_changed_archive_is_refused_or_whole(read, kind):
    for place in range(0, len(PACKED[kind]), 3):
        data = bytearray(PACKED[kind])
        data[place] ^= 0x55
        with suppress(DataError):
            assert read(bytes(data)).values().tolist() == VALUES


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_cut_inside_a_row_says_so(read, encoding):
    for lost in range(1, len(TEXT.splitlines()[-1])):
        with suppress(DataError):
            notes = read(TEXT[:-lost].encode(encoding)).account()
            assert "no_final_line_break" in [note.code for note in notes]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_zeroed_block_is_refused(read, encoding):
    with pytest.raises(DataError, match="line 6: holds binary data"):
        read(TEXT.replace("14.5", "\0" * 4).encode(encoding))


@pytest.mark.parametrize("ends", [('"open', "x"), ('"open', 'shut"')])
def test_a_stray_quote_swallows_no_rows(read, ends):
    text = "date,v,remark\n2001-01-01,1,{}\n2001-01-02,2,\n2001-01-03,3,{}\n".format(*ends)
    with pytest.raises(DataError, match="line 2: a quote opens"):
        read(text)


def test_a_date_too_wide_for_its_cell_is_no_comment(read):
    with pytest.raises(DataError, match="line 3"):
        read("date,v\n2001-01-01,1\n########,99\n2001-01-03,3\n")


@pytest.mark.parametrize("data", [b"", b" \n", b"\xef\xbb\xbf", b"\xff\xfe", b"{", b"PK", b",,\n"])
def test_files_without_data(read, data):
    with pytest.raises(DataError, match=r"0\.csv"):
        read(data)


def test_one_changed_character_never_silently_loses_a_row(read):
    rng = random.Random(1)
    text = table(VALUES).replace("station,", "").replace("\n,", "\n")
    for _ in range(150):
        place = rng.randrange(len(text))
        with suppress(DataError):
            published = read(text[:place] + rng.choice('",;x -\n') + text[place + 1 :])
            assert len(published.values()) >= len(VALUES) or warnings(published)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 1000)
    monkeypatch.setattr(merge, "MAX_ROWS", 30)
    large = table(range(100))
    nested = TEXT.encode()
    for _ in range(5):
        nested = gzip.compress(nested)
    for contents in (
        [large],
        [gzip.compress(large.encode())],
        [zipped(a=large)],
        [nested],
        [TEXT] * 2,
    ):
        with pytest.raises(DataError, match="exceeds the limit"):
            read(*contents)


def test_one_bad_file_fails_the_record(read):
    with pytest.raises(DataError, match=r"1\.csv"):
        read(TEXT, "<html>Service unavailable</html>")


def test_documentation_is_passed_over(read):
    published = read(TEXT, "Notes", zipped(word="x"), names=["a.csv", "README", "notes.docx"])
    assert published.values().tolist() == VALUES


def test_overlaps_merge_and_a_value_beats_a_blank(read):
    published = read(table([1, 2, ""]), table([2, 3, 4], "2001-01-02"))
    assert (published.values().tolist(), warnings(published)) == ([1, 2, 3, 4], "")


def test_conflicts_are_reported(read):
    published = read(table([1, 2]), table([5, 3], "2001-01-02"))
    assert published.values().tolist() == [1, 5, 3]
    assert "2001-01-02 (5 and 2)" in warnings(published)
    with pytest.raises(DataError, match="values conflict"):
        read(table([1] * 40), table([2] * 40))


def test_units_never_merge_unconverted(read):
    later = table([36], "2001-01-02", "gust (km/h)")
    assert read(table([5]), later).values().tolist() == [5, 10]
    assert read(table([5], name="gust"), later, unit="m/s").values().tolist() == [5, 10]
    assert read(table([50], name="gust (0.1 m/s)"), later).values().tolist() == [5, 10]
    for name, message in (("gust", "states no unit"), ("gust (chains/h)", "cannot convert")):
        with pytest.raises(DataError, match=message):
            read(table([5], name=name), later)


def test_columns_that_differ_and_state_no_unit_draw_a_warning(read):
    for name, codes in (("GUST", []), ("gust_new_sensor", ["unit_unstated"])):
        notes = read(table([5], name="gust"), table([36], "2001-01-02", name)).account()
        assert [note.code for note in notes if not note.is_note] == codes


def test_variables_never_merge(read):
    with pytest.raises(DataError, match="mix"):
        read(table([5], name="rain (mm)"), table([5], "2001-01-02", "stage (m)"))


def test_stations(read):
    first = table([1] * 9, station="A")
    assert "joins stations A" in warnings(read(first, table([2], "2002-01-01", station="B")))
    with pytest.raises(DataError, match="side by side"):
        read(first, table([2] * 9, station="B"))
    assert set(read(first, table([2] * 9, station="B"), station="B").values()) == {2}


def test_an_endless_line_is_refused_before_it_is_parsed(read):
    with pytest.raises(DataError, match="line 22: is over 262 kB long"):
        read(TEXT + "1," * 400_000)
