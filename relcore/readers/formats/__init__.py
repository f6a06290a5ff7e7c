"""One module for each publisher. A file is read by the first format here that recognises it."""

from relcore.readers.documents import Document
from relcore.readers.formats import (
    coops,
    dwd,
    eccc,
    excel,
    ghcn,
    gsod,
    iem,
    knmi,
    ndbc,
    netcdf,
    plain,
    tornado,
    usgs,
)
from relcore.readers.reading import Format

_IN_ORDER = (excel, netcdf, eccc, gsod, ghcn, knmi, dwd, usgs, coops, ndbc, iem, tornado, plain)
FORMATS = {one.name: one for module in _IN_ORDER for one in module.FORMATS}


def recognise(document: Document) -> Format:
    return next(one for one in FORMATS.values() if one.recognise(document))
