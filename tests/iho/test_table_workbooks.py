"""Workbooks: xlsx, xls and ods."""

import datetime
import io
import re
import zipfile

import pytest

from holderopt_iho._tables import workbook
from holderopt_iho._tables.grid import TableError
from tests.iho.sheets import ods, read, remarks, xls, xlsx

ROWS = [["Month", "Demand"], ["Jan", 1.234], ["Feb", "29"], ["Mar", 36]]


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_the_sheet_with_the_table_is_found(save):
    plan = [["Plan for 2027"], [None], *([None, *row] for row in ROWS), [None, "Total", 66.234]]
    table = read(save({"Read me": [["Ask Jo about demand"]], "Plan": plan}))
    assert (table.labels, table.demand) == (["Jan", "Feb", "Mar"], [1.234, 29, 36])
    assert 'Demand: column C "Demand"' in table.sources
    assert 'Read the sheet "Plan", and not "Read me"' in remarks(table)


def test_choosing_a_sheet():
    book = xlsx({"North": ROWS, "South": ROWS[:3]})
    with pytest.raises(TableError, match=r'"North" and "South" could each be the table.*--sheet'):
        read(book)
    assert read(book, sheet="south").demand == read(book, sheet="2").demand == [1.234, 29]
    with pytest.raises(TableError, match=r'no sheet "West".*"North" and "South"'):
        read(book, sheet="West")


def test_dates_merged_titles_and_hidden_sheets():
    def edit(book):
        book["Plan"].merge_cells("A1:C1")
        book["Old"].sheet_state = "hidden"

    months = [datetime.date(2027, 1, 1), datetime.datetime(2027, 2, 1)]
    table = read(xlsx({"Plan": [["Demand plan"], [None, *months], ["Demand", 69, 29]], "Old": ROWS}, edit))
    assert (table.labels, table.demand) == (["2027-01-01", "2027-02-01"], [69, 29])
    assert 'Hidden sheets not read: "Old"' in remarks(table)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (["Apr", "#DIV/0!"], 'B5 .*"#DIV/0!"'),
        (["Apr", "=B4+1"], "B5 .* result was not saved"),
        (["=A4", "=B4+1"], "B5 .* result was not saved"),
        (["Apr", datetime.date(2027, 1, 5)], 'B5 .*"2027-01-05"'),
        (["Apr", True], 'B5 .*"TRUE"'),
        (["Apr", None], "B5 .* empty"),
    ],
)
def test_cells_without_a_number(last, message):
    with pytest.raises(TableError, match=message):
        read(xlsx({"Plan": [*ROWS, last]}))


def test_a_formula_gives_its_saved_result():
    original = zipfile.ZipFile(
        io.BytesIO(xlsx({"Plan": [*ROWS, ["Apr", "=B4+1"], ["Total", "=SUM(B2:B5)"]]}))
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name in original.namelist():
            copy.writestr(name, re.sub(rb"B4\+1</f>.*?</c>", b"B4+1</f><v>37</v></c>", original.read(name)))
    assert read(file.getvalue()).demand == [1.234, 29, 36, 37]


@pytest.mark.parametrize("corner", ["XFD1048576", "BZ1000000", "Z200000"])
def test_a_huge_sparse_sheet_is_refused(corner):
    with pytest.raises(TableError, match=r"^The file is over the limit"):
        read(xlsx({"Plan": ROWS}, lambda book: book["Plan"].__setitem__(corner, 1)))


def test_a_small_file_that_unpacks_to_a_huge_one_is_refused(monkeypatch):
    with pytest.raises(TableError, match="over the limit"):
        read(ods({"Plan": ROWS}, repeat=1_000_000))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 10**6)
    with pytest.raises(TableError, match="limit of 1 MB unpacked"):
        read(xlsx({"Plan": [[f"{n}" + "x" * 30_000] for n in range(40)]}))


@pytest.mark.parametrize("save", [xlsx, xls])
def test_a_damaged_workbook(save):
    with pytest.raises(TableError, match="damaged"):
        read(save({"Plan": ROWS})[:700])


def formatted(code):
    return xlsx({"Plan": ROWS}, lambda book: setattr(book["Plan"]["B2"], "number_format", code))


@pytest.mark.parametrize("code", ["0%", "0.0 %;[Red]-0.0 %"])
def test_a_cell_shown_as_a_percentage_is_no_amount(code):
    with pytest.raises(TableError, match=r'B2 .* "123.4%"'):
        read(formatted(code))


def test_a_percent_sign_that_is_only_decoration_changes_nothing():
    assert read(formatted('0.0" %"')).demand == [1.234, 29, 36]


def test_a_percentage_in_ods_is_no_amount():
    with (
        zipfile.ZipFile(io.BytesIO(ods({"Plan": ROWS}))) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'"float"', b'"percentage"', 1))
    with pytest.raises(TableError, match=r'B2 .* "123.4%"'):
        read(file.getvalue())
