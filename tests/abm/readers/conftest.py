import csv
import io
import zipfile
from datetime import date
from itertools import count
from xml.sax.saxutils import escape

import openpyxl
import pytest

ODS_CONTENT = """<?xml version="1.0" encoding="UTF-8"?>
<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
 xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>
<table:table table:name="Sheet1">{}</table:table>
</office:spreadsheet></office:body></office:document-content>"""


def ods_cell(value):
    if isinstance(value, date):
        return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
    if isinstance(value, int | float):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
    text = f"<text:p>{escape(value)}</text:p>"
    return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'


class Files:
    """Writes each table to a new file, with a name that says nothing of its content."""

    def __init__(self, folder):
        self.paths = (folder / f"file{number}" for number in count())

    def text(self, content, encoding="utf-8"):
        path = next(self.paths).with_suffix(".csv")
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    def csv(self, rows, encoding="utf-8", **dialect):
        buffer = io.StringIO()
        csv.writer(buffer, **dialect).writerows(rows)
        return self.text(buffer.getvalue(), encoding)

    def days(self, header, values):
        """Values on consecutive dates from 21 Jan 2020."""
        first = date(2020, 1, 21).toordinal()
        lines = [f"{date.fromordinal(first + day)},{value}" for day, value in enumerate(values)]
        return self.text("\n".join([f"date,{header}", *lines]))

    def xlsx(self, merge=(), **sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
            for cells in merge:
                sheet.merge_cells(cells)
        path = next(self.paths).with_suffix(".xlsx")
        workbook.save(path)
        return path

    def ods(self, rows, row_attributes=""):
        body = "".join(
            f"<table:table-row {row_attributes}>{''.join(map(ods_cell, row))}</table:table-row>"
            for row in rows
        )
        path = next(self.paths).with_suffix(".ods")
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr("content.xml", ODS_CONTENT.format(body))
        return path


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    return Files(tmp_path_factory.mktemp("tables"))
