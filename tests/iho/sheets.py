"""Small tables, and the ways to save them."""

import io

from holderopt_iho._tables.demand import read_demand
from holderopt_iho._tables.source import Hints
from holderopt_iho._tables.vocabulary import HOLDING, SETUP


def read(content, **hints):
    """A demand table, with the costs given as options."""
    data = content.encode() if isinstance(content, str) else content
    return read_demand(data, Hints(**hints), {SETUP: 50.0, HOLDING: 1.0})


def remarks(table):
    return " ".join(table.remarks.notes + table.remarks.warnings)


def xlsx(sheets, edit=lambda book: None):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book)
    return _saved(book)


def xls(sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value)
    return _saved(book)


def ods(sheets, repeat=1):
    """With `repeat`, the last row and its last cell each stand that many times."""
    from odf import opendocument, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for value in row:
                number = isinstance(value, int | float)
                cell = table.TableCell(valuetype="float", value=value) if number else table.TableCell()
                if isinstance(value, str):
                    cell.setAttribute("valuetype", "string")
                    cell.addElement(text.P(text=value))
                line.addElement(cell)
            sheet.addElement(line)
        line.setAttribute("numberrowsrepeated", repeat)
        cell.setAttribute("numbercolumnsrepeated", min(repeat, 16_000))
        book.spreadsheet.addElement(sheet)
    return _saved(book)


def _saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
