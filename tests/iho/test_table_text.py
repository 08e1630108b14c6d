"""Text tables: encodings, separators and numbers."""

# ruff: noqa: RUF001 (other alphabets are meant)

import pytest
from hypothesis import given
from hypothesis import strategies as st

from holderopt_iho._tables import source
from holderopt_iho._tables.asset import read_asset
from holderopt_iho._tables.grid import MAX_CELLS, MAX_PERIODS, TableError
from holderopt_iho._tables.numbers import parse
from tests.iho.sheets import read, remarks


@pytest.mark.parametrize(
    ("encoding", "header", "labels"),
    [
        *[(form, "Month\tDemand", ["März", "四月"]) for form in ("utf-8", "utf-8-sig", "utf-16", "utf-32")],
        *[(form, "Month\tDemand", ["März", "April"]) for form in ("utf-16-le", "utf-16-be")],
        *[(page, "Monat;Bedarf", ["März", "April"]) for page in ("cp1252", "mac_roman", "cp850")],
        ("cp1252", "Lot;Demand (€)", ["Größe é", "Señor"]),
        ("cp1250", "Miesiąc;Popyt", ["styczeń", "luty"]),
        ("cp1251", "Месяц;Спрос", ["январь", "февраль"]),
        ("koi8_r", "Месяц;Спрос", ["январь", "февраль"]),
        ("cp932", "年月,需要", ["1月", "2月"]),
        ("gbk", "月份,需求", ["1月", "2月"]),
        ("cp1251", "Month;Demand", ["первая поставка на склад", "вторая поставка на склад"]),
    ],
)
def test_encodings(encoding, header, labels):
    mark = next(mark for mark in "\t;," if mark in header)
    table = read(f"{header}\r\n{labels[0]}{mark}69\r\n{labels[1]}{mark}29\r\n".encode(encoding))
    assert (table.labels, table.demand) == (labels, [69, 29])
    assert ("--encoding" in remarks(table)) != encoding.startswith("utf")


def test_a_named_encoding_is_obeyed():
    assert read("Lot,Demand\nø,1\nb,2".encode("cp865"), encoding="cp865").labels == ["ø", "b"]
    for name, message in [("ascii", "not valid ascii"), ("klingon", "no text encoding"), ("hex", "no text")]:
        with pytest.raises(TableError, match=message):
            read("Lot,Demand\nø,1", encoding=name)


@pytest.mark.parametrize(
    "content",
    [
        "Month,Demand\nJan,1200.5\nFeb,29\nMar,36",
        'Month,Demand\rJan,"1,200.5"\rFeb,29\rMar,36\r',
        "Month;Demand\nJan;1.200,5\nFeb;29,0\nMar;36,0\n",
        "Month\tDemand\nJan\t1\u00a0200,5\nFeb\t29\nMar\t36\n",
        "Month, Demand\nJan, 1200.5\nFeb, 29\nMar, 36\n",
        'Month,Demand\nJan,"1200,5"\nFeb,29\nMar,36',
        "sep=:\nMonth:Demand\nJan:1200.5\nFeb:29\nMar:36\n",
        "```\n| Month | Demand |\n|---|---:|\n| Jan | 1'200.5 |\n| Feb | 29 |\n| Mar | 36 |\n```\n",
        "Month     Demand\n1 Jan 27  1,200.5\n1 Feb 27       29\n1 Mar 27       36\n",
        "Month Demand Setup cost\nJan 1200.5 5\nFeb 29 5\nMar 36 5\n",
        'Month,Demand,Note\nJan,1200.5,"a;b, ""c""\nd"\nFeb,29,e;f\nMar,36,g;h\n',
        "Month,Demand\nJan,1200.5,promotion\nFeb,29\nMar,36\n",
        "Plan, 2027\nMonth;Demand\nJan;1200,5 pcs\nFeb;29 pcs\nMar;36 pcs\n",
        "1200.5\n29\n36\n",
        "1200,5\n29\n36\n",
        "1,200.5\n29\n36\n",
        "1 200,5\n29\n36\n",
        "Demand\n1200,5\n29,0\n36,0\n",
        "Demand, in cases\n1200,5\n29\n36\n",
        "1200.5, 29, 36",
        "1200.5,29,36",
        "[1200.5, 29,\n 36]\n",
        "Demand\n1200.5\n29\n36\nTotal\n1265.5\n",
        "1200,5; 29; 36\n",
        "1200.5 29 36\n",
        "Demand: 1200.5 29 36\n",
        "Demand: 1200.5, 29, 36\n",
        "Demand 1200.5, 29, 36\n",
        "Widgets: 1200.5,29,36\n",
        "1,200.5, 29, 36\n",
        "Demand: 1,200.5, 29, 36\n",
        "Demand: 1200,5; 29; 36\n",
        "Demand: 1,200.5 29 36\n",
        "1200,5 29,0 36\n",
        "demand = [1200.5, 29, 36]\n",
        "Week: 1, 2, 3\nDemand: 1200.5, 29, 36\n",
        "Demand 2027, 1200.5, 29, 36\n",
        "Jan: 1200.5, Feb: 29, Mar: 36\n",
        "Week 1 1200.5; Week 2 29; Week 3 36",
        "Demand plan\nWeek 1: 1,200.5 units\nWeek 2: 29 units\nWeek 3: 36 units\n",
        "Demand plan\nJan - 1200,5\nFeb - 29\nMar - 36\n",
        "1200.5,\n29,\n36,\n",
        "1,1200.5\n2,29\n3,36\n",
        "Jan,1200.5\nFeb,29\nMar,36\n",
    ],
)
def test_separators_and_lists(content):
    assert read(content).demand == [1200.5, 29, 36]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[(cell, 1234.5) for cell in ("$1,234.50", "1.234,50 €", "EUR 1 234,5", "CHF 1'234.5", "1.2345E+03")],
        *[(cell, -5) for cell in ("-5", "−5", "(5)", "5-", "-$5", "$-5", "($5)", "$ (5)", "(5 €)")],
        *[
            ("１２", 12),
            ("1,00,000", 100_000),
            ("3.000.000,-", 3e6),
            ("$ -", 0),
            (".5", 0.5),
            ("0,125", 0.125),
        ],
        *[("R$ 7", 7), ("7 kg", 7), ("$7/unit", 7), ("'7", 7)],
    ],
)
def test_numbers(cell, value):
    assert {value for value in parse(cell)[:2] if value is not None} == {value}


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "-",
        "nan",
        "inf",
        "5%",
        "5k",
        "2 million",
        "10²",
        "1,2,3",
        "12 34",
        "1.2.3",
        "5-7",
        "--5",
        "(5",
        "1_0",
        "~5",
    ],
)
def test_what_is_no_number(cell):
    assert parse(cell) is None


@given(
    st.lists(st.integers(0, 10**10), min_size=2, max_size=6),
    st.sampled_from([(".", ""), (".", ","), (",", "."), (",", " "), (",", ""), (".", "'"), (",", "\u202f")]),
    st.sampled_from(["{}", "${}", "{} €", "GBP {}"]),
    st.sampled_from(",;\t|"),
    st.booleans(),
)
def test_any_format_gives_back_the_numbers(cents, marks, currency, separator, across):
    cells = [currency.format(f"{n / 100:,.2f}".translate({46: marks[0], 44: marks[1]})) for n in cents]
    rows = [("Week", "Demand"), *((f"W{week}", cell) for week, cell in enumerate(cells, 1))]
    lines = zip(*rows, strict=True) if across else rows
    content = "\n".join(separator.join(f'"{c}"' if separator in c else c for c in line) for line in lines)
    assert read(content).demand == [n / 100 for n in cents]


def test_an_ambiguous_number_is_settled_by_evidence_or_by_the_user():
    content = "Month;Demand\nJan;1.200\nFeb;29\n"
    with pytest.raises(TableError, match=r'B2 .*"1.200", which may mean 1.2 or 1200.*--decimal'):
        read(content)
    assert read(content, decimal=",").demand == [1200, 29]
    assert read(content, decimal=".").demand == [1.2, 29]
    assert read(content + "Mar;3,5").demand == [1200, 29, 3.5]
    assert read(content + "Mar;3.5").demand == [1.2, 29, 3.5]
    by_neighbour = read("Month;Demand;Unit cost\nJan;1.200;0,5\nFeb;29;1")
    assert by_neighbour.demand == [1200, 29]
    assert '"1.200" was read as 1200' in remarks(by_neighbour)
    assert read("69,5\n29,3\n", decimal=",").demand == [69.5, 29.3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Month;Demand\nJan;1,5\nFeb;2.5", "B3 .* decimal point, but cell B2 .* decimal comma"),
        ("Month,Demand\nJan,5 kg\nFeb,2 t", "B2 .* but cell B3 .* one unit"),
        ("Month,Demand\nJan,1,200\nFeb,29", "Row 2 has 3 cells where 2"),
        ("Month,Demand,Note\nJan,1,200,big\nFeb,29,small", "Row 2 has 4 cells where 3"),
        ("Month Demand Stock\nJan 5 7\nFeb 7\nMar 5 7", "Row 3 has 2 cells where 3"),
        ("Month Demand\nJan 12,5\nFeb 13,5", "commas or spaces"),
        *[
            (content, "one number or two")
            for content in ("69,5\n29,3", "1,182", "120 180", "12,5\n13,5", "Demand\n1,200\n2,300\n3,100")
        ],
        ("Month,Demand\nJan,1.200\nFeb,950", "may mean 1.2 or 1200"),
        ("Month;Demand\nJan;125,500\nFeb;950", "may mean 125500 or 125.5"),
        ("Month;Demand\nJan;1,200\nFeb;950\nMar;1400", "may mean 1200 or 1.2"),
        ('Month,Demand,Note\nJan,1,"big\nFeb,2,x\n', "row 2 .* quotation mark"),
        ('Month,Demand,Note\nJan,1,"big\nFeb,2,x\nMar,3,"y"\nApr,4,z', "row 2 .* quotation mark"),
        ("Month,Demand\nJan,1e200\nFeb,2", "B2 .* over the limit"),
        ("Month,Demand\nJan,1\nFeb,-2", "B3 .* cannot be negative"),
        (" \n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor a workbook"),
        ("<html><table><tr><td>1", "not a plain table"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(TableError, match=message):
        read(content)


@pytest.mark.parametrize("content", ["Jan\t1,200\nFeb\t950", "Jan;1.200\nFeb;950", "1,200\n950\n"])
def test_a_thousand_is_known_by_the_hundreds_beside_it(content):
    assert read(content).demand == [1200, 950]
    assert "was read as 1200" in remarks(read(content))


@pytest.mark.parametrize("content", ["120,180,145", "120 180 145", "Demand: 120,180,145"])
def test_a_line_of_hundreds_is_a_list(content):
    assert read(content).demand == [120, 180, 145]


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(TableError, match="limit of 200,000 periods"):
        read("Demand\n" + "1\n" * (MAX_PERIODS + 1))
    with pytest.raises(TableError, match=f"limit of {MAX_CELLS:,} cells"):
        read("1," * 5000 + "\n" * 5000)
    monkeypatch.setattr(source, "MAX_BYTES", 10**6)
    (tmp_path / "big").write_bytes(b"1" * (10**6 + 1))
    with pytest.raises(TableError, match="limit of 1 MB"):
        source.load(str(tmp_path / "big"))


PIECES = [
    "Demand",
    "Month",
    "Age",
    "Cost",
    "Resale",
    "Total",
    "Jan",
    "0",
    "1",
    "2",
    "1.200",
    "-",
    "é",
    " ",
    '"',
]


@given(st.lists(st.sampled_from([*PIECES, *",,,;\t\n\n\n"])).map("".join).map(str.encode) | st.binary())
def test_anything_is_read_or_refused(data):
    for reader in (lambda: read(data).demand, lambda: read_asset(data, source.Hints(), 9.0).running):
        try:
            assert min(reader()) >= 0
        except TableError as error:
            message = str(error)
        else:
            continue
        assert message.endswith(".")
