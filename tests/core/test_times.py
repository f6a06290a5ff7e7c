from relcore.core.times import seconds, year_of


def test_water_years_are_named_after_their_end():
    assert list(year_of(seconds(["1950-03-28", "1950-09-30", "1950-10-01", "1869-12-31"]), 10)) == [
        1950,
        1950,
        1951,
        1870,
    ]
