"""The cells of an .xlsx sheet that hold no value, which the reader would pass off as empty."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse

from xlsxwriter.utility import xl_cell_to_rowcol

_BOOK = "xl/workbook.xml"


def faulty_cells(data: bytes, title: str) -> dict[tuple[int, int], str]:
    """By row and column from 0: each error value, and each formula that was never calculated."""
    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        path = _path_of(archive, title)
        if path is None:
            return {}
        xml, book = archive.read(path), archive.read(_BOOK)
    if not re.search(rb"""t=["']e["']|<(\w+:)?f[ >/]""", xml):
        return {}
    faults, zeros, calculated = {}, {}, False
    for at, cell in _cells(xml):
        formula, value = cell.find("{*}f"), cell.findtext("{*}v")
        if cell.get("t") == "e":
            faults[at] = value or "#VALUE!"
        elif formula is not None:
            shown = "=" + (formula.text or "(shared formula)")
            if value is None or (not value and cell.get("t") != "str"):
                faults[at] = shown
            elif value == "0":
                zeros[at] = shown
            else:
                calculated = True
    # XlsxWriter stores 0 for every formula, and asks the spreadsheet to calculate on opening.
    placeholders = not calculated and re.search(rb"""fullCalcOnLoad=["'](1|true)""", book)
    return faults | zeros if placeholders else faults


def _path_of(archive: zipfile.ZipFile, title: str) -> str | None:
    names, links = set(archive.namelist()), "xl/_rels/workbook.xml.rels"
    if not {_BOOK, links} <= names:
        return None
    targets = {link.get("Id"): link.get("Target", "") for link in fromstring(archive.read(links))}
    for sheet in fromstring(archive.read(_BOOK)).iterfind("{*}sheets/{*}sheet"):
        for key, link in sheet.items():
            if key.endswith("}id") and sheet.get("name") == title:
                path = posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lstrip("/")
                return path if path in names else None
    return None


def _cells(xml: bytes) -> Iterator[tuple[tuple[int, int], Element]]:
    """Each cell of a sheet with its place. One without an address follows the one before."""
    i = -1
    for _, row in iterparse(io.BytesIO(xml)):
        if row.tag.rpartition("}")[2] == "row":
            i, j = int(row.get("r", i + 2)) - 1, -1
            for cell in row.iterfind("{*}c"):
                i, j = xl_cell_to_rowcol(cell.get("r")) if cell.get("r") else (i, j + 1)
                yield (i, j), cell
            row.clear()
