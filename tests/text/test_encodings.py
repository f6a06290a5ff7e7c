import pytest

from relcore.text.encodings import decoded

WESTERN = [
    "date,Abfluss (m³/s)",
    "date,temp (°C)",
    "Datum;Böe (km/h)",
    "fecha;precipitación (mm)",
    "dato;nedbør",
    "date,load (kN/m²)",
    "site,name\na,Île d'Orléans",
    "site,name\na,St John’s",
    "Datum;load (kN/m²)",
    "data,precipitação (mm)",
    "site,path\nÎle-à-Vache,a.csv",
    "site,path\nBodø,a.csv",
    "site,path\nIlhéus,a.csv",
]
CASES = [
    *((header, name) for header in WESTERN for name in ("cp1252", "utf-8")),
    *((WESTERN[0], name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    ("年月日,最大瞬間風速(m/s)", "cp932"),
    ("Дата;Уровень", "cp1251"),
    ("时间,风速", "gb18030"),
]


@pytest.mark.parametrize(("header", "encoding"), CASES)
def test_a_few_letters_among_many_figures_come_back_as_written(header, encoding):
    figures = "2001-03-13,22.5\n" * 20_000
    for text in (f"{header}\n", f"{header}\n{figures}", f"{figures}{header}\n"):
        assert decoded(text.encode(encoding)) == text
