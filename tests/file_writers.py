"""Rows of cells as the bytes of a file, written by other code than reads them."""

import csv
import io
import zipfile
from datetime import date
from xml.sax.saxutils import escape


def as_text(rows, delimiter=",", encoding="utf-8", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue().encode(encoding)


def as_zip(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def as_xlsx(sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, column, cell in _filled(rows):
            sheet.cell(row + 1, column + 1, cell)
    return _saved(book)


def as_xls(sheets):
    import xlwt

    book = xlwt.Workbook()
    dated, plain = xlwt.easyxf(num_format_str="YYYY-MM-DD"), xlwt.easyxf()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, column, cell in _filled(rows):
            sheet.write(row, column, cell, dated if isinstance(cell, date) else plain)
    return _saved(book)


def as_ods(sheets, settings=""):
    tables = "".join(
        f'<table:table table:name="{name}">{"".join(map(_ods_row, rows))}</table:table>'
        for name, rows in sheets.items()
    )
    return ods_of(settings + tables)


def ods_of(tables):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    return as_zip(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


WORKBOOK_WRITERS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}


def _filled(rows):
    return ((i, j, cell) for i, row in enumerate(rows) for j, cell in enumerate(row) if cell != "")


def _saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _ods_row(row):
    return f"<table:table-row>{''.join(map(_ods_cell, row or ['']))}</table:table-row>"


def _ods_cell(cell):
    if cell == "":
        return "<table:table-cell/>"
    if isinstance(cell, date):
        return f'<table:table-cell office:value-type="date" office:date-value="{cell}"/>'
    if isinstance(cell, str):
        return (
            f'<table:table-cell office:value-type="string"><text:p>{escape(cell)}</text:p></table:table-cell>'
        )
    return f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
