"""Inputs that several tests share."""

import numpy as np
import openpyxl
import pytest

engines = pytest.mark.parametrize("engine", ["fast", "reference"])


MIXED = np.random.default_rng(0).random(300) ** 3
CLEAN = "gene,pvalue,padj\nä,0.00001,0.5\nb,0.25,0.5\nc,NA,NA\nd,1,1\n"


def saved(tmp_path, content, name="in.csv"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(path)


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "in.xlsx")
    return str(tmp_path / "in.xlsx")
