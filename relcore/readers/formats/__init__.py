"""One module for each publisher. A file is read by the first format here that recognises it."""

from importlib import import_module

from relcore.readers.reading import Format
from relcore.text.document import Document

_MODULES = (
    "excel",
    "netcdf",
    "usgs",
    "structured",
    "ghcnh",
    "eccc",
    "eccc_idf",
    "gsod",
    "isd",
    "ghcn",
    "knmi",
    "dwd",
    "ecad",
    "watstore",
    "imgw",
    "wsc",
    "nrfa",
    "grdc",
    "zrxp",
    "coops",
    "gesla",
    "donar",
    "bodc",
    "ndbc",
    "iem",
    "tornado",
    "plain",
)
FORMATS: dict[str, Format] = {
    form.name: form for name in _MODULES for form in import_module(f"{__name__}.{name}").FORMATS
}


def recognise(document: Document) -> Format:
    return next(form for form in FORMATS.values() if form.recognise(document))
