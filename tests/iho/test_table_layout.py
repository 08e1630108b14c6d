"""Finding the columns and rows of a demand table."""

import pytest

from holderopt_iho._tables.demand import read_demand
from holderopt_iho._tables.grid import TableError
from holderopt_iho._tables.source import Hints
from holderopt_iho._tables.vocabulary import DEMAND, HOLDING, PERIOD, SETUP
from tests.iho.sheets import read, remarks

BODY = "Jan,69\nFeb,29\nMar,36\n"
CLEAN = "Month,Demand\n" + BODY


def sideways(content):
    rows = [line.split(",") for line in content.splitlines()]
    width = max(map(len, rows))
    return "\n".join(map(",".join, zip(*(row + [""] * (width - len(row)) for row in rows), strict=True)))


both_ways = pytest.mark.parametrize("turn", [str, sideways])


@both_ways
@pytest.mark.parametrize(
    ("content", "said"),
    [
        (CLEAN, ""),
        (BODY, ""),
        (",Demand\n" + BODY, ""),
        ("MONTH , demand_units\n" + BODY, ""),
        ("Month,Sales of soap over a three year period\n" + BODY, ""),
        ("Month,Widgets\n" + BODY, 'Widgets", are taken as demand'),
        ("Month,Widgets this year\n" + BODY, "taken as demand"),
        ("Demand plan 2027\n\n" + CLEAN, '"Demand plan 2027"'),
        ("Demand plan\nMonth,Widgets\n" + BODY, '"Demand plan"'),
        ("January 2027\n\n" + CLEAN, '"January 2027"'),
        ("Report,Demand forecast\nExported,2027-01-05\nRows,3\n\n" + CLEAN, '"Rows"'),
        ("Setup cost,50\nHolding cost,1\n\nMonth,Widgets\n" + BODY, '"Setup cost"'),
        ("Month,Demand\n,units\n" + BODY, "part of the header"),
        ("Month,Demand,Unit cost\n,-,USD\nJan,69,1\nFeb,29,1\nMar,36,1", "part of the header"),
        ("Month,Demand\n(name),(cases)\n" + BODY, "part of the header"),
        ("Month,Demand\nJan,69\n\nFeb,29\n,\nMar,36\n", "Skipped as blank"),
        ("Month,Demand\nJan,69\n# checked\nFeb,29\nMonth,Demand\nMar,36\n", '"# checked"'),
        (CLEAN + "Total,134\n", '"Total"'),
        (CLEAN + "\nGesamt,134\nAverage,44.7\n", '"Average"'),
        (CLEAN + "Total,999\n", "do not add up"),
        (CLEAN + ",134\n", '"134"'),
        (CLEAN + "2027,134\n", '"2027"'),
        ("Month,Demand\nJan,69\nFeb,29\nQ1,98\nMar,36\nQ2 total,36\nYear,134\n", '"Q1"'),
        (CLEAN + ",\nSource: the sales office,\n", '"Source: the sales office"'),
        (CLEAN + "\nSafety stock,20\n", '"Safety stock" was left out'),
        ("Month,Demand\nMar,36\nFeb,29\nJan,69\n", "read from Jan on"),
        ("Demand,Month\n69,Jan\n29,Feb\n36,Mar\n134,Total\n", "Left out"),
        ("Item,Month,Demand,Note\nA,Jan,69,total rebuild\nA,Feb,29,\nA,Mar,36,\n", '"Note"'),
        ("Month,Cumulative demand,Demand\nJan,69,69\nFeb,98,29\nMar,134,36\n", '"Cumulative demand"'),
        ("Month,Sales,Demand\nJan,1,69\nFeb,1,29\nMar,1,36\n", '"Sales"'),
        (CLEAN + "Lead time,2\n", '"Lead time" was left out'),
        ("Month,Demand\nOpening stock,50\n" + BODY, '"Opening stock" was left out'),
        ("SKU,4711\nDescription,Bolt\n" + BODY, "Left out"),
        ("Month,Demand\n2027\n" + BODY, '"2027"'),
        ("Month,Demand,,Setup cost,50\nJan,69,,Holding cost,1\nFeb,29\nMar,36", "Not used"),
        ("Year,Month,Widgets\n2027,Jan,69\n2027,Feb,29\n2027,Mar,36", "taken as demand"),
        ("Month,Demand std dev,Forecast\nJan,1,69\nFeb,1,29\nMar,1,36\n", '"Demand std dev"'),
        ("Month,Demand last year,Forecast\nJan,1,69\nFeb,1,29\nMar,1,36\n", '"Demand last year"'),
        (",,\n,Month,Demand\n,Jan,69\n,Feb,29\n,Mar,36\n", ""),
    ],
)
def test_the_same_table(content, said, turn):
    table = read(turn(content))
    assert (table.labels, table.demand) == (["Jan", "Feb", "Mar"], [69, 29, 36])
    assert said in remarks(table)
    assert said or not remarks(table)


@both_ways
@pytest.mark.parametrize(
    "header",
    [
        "Month,Demand,Setup,Holding,Unit cost",
        ",requirement,setup_cost,inventory_cost,purchase_price",
        "Week,Forecast (units),Ordering Cost ($),Holding cost per unit per week,Cost per unit",
        "period,Qty,FixedCost,CarryingCost,VariableCost",
        "t,d,K,h,c",
        "Monat,Bedarf,Rüstkosten,Lagerkosten,Stückkosten",
        "Mois,Demande,Coût de commande,Coût de stockage,Coût unitaire",
        "Month,Demand,Costs,,\n,,Setup,Holding,Unit cost",
        "When,What,Costs,,\nMonth,Demand,Setup,Holding,Unit cost\n,pcs,EUR,EUR/unit,EUR/unit",
    ],
)
def test_headers(header, turn):
    table = read_demand(turn(f"{header}\n1,69,85,1,7\n2,29,102,2,8\n").encode(), Hints(), {})
    assert (table.labels, table.demand, table.setup) == (["1", "2"], [69, 29], [85, 102])
    assert (table.holding, table.unit_cost, table.remarks.warnings) == ([1, 2], [7, 8], [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *[
            (f"Month,Demand\nJan,{cell}\nFeb,29\nMar,36", "Cell B2")
            for cell in ("", "n/a", "ask Jo", "#REF!")
        ],
        *[(f"Month,Demand\nJan,69\nFeb,{cell}\nMar,36", "Cell B3") for cell in ("", "-", "about 5", "5%")],
        *[(f"Month,Demand\nJan,69\nFeb,29\nMar,{cell}", "Cell B4") for cell in ("", "tbd", "ask Jo")],
        ("Lot,Demand\nA,\nB,29\nC,36", "Cell B2"),
        ("Lot,Widgets\nA,69\nB,many\nC,36\nD,1\nE,2", "Cell B3"),
        ("Lot,Demand\nA,69\nB,29\nC,n/a", "Cell B4"),
        ("Month,Demand\n,-\nFeb,29\nMar,36", "Cell B2"),
        ("Month,Demand\nFirst month,-\nFeb,29\nMar,36", "Cell B2"),
        ("Jan,\nFeb,29\nMar,36", "Cell B1"),
        ("Demand\nsixty\n29\n36", "Cell A2"),
        ("Demand\n69\n29\n3O", "Cell A4"),
        ("6O\n29\n36", "Cell A1"),
        ("69,,36,5", "Cell B1"),
        ("Month,Jan,Feb,Mar\nDemand,69,,36", "Cell C2"),
        ("Month,A,B,C,D\nJan,1,2,3,4\nFeb,5,6,7,8", "No header names the demand"),
        ("Demand plan 2027\nDemand\n1,902", "one number or two"),
        ("Month,Demand\n", "no numbers"),
        ("Month,Price\nJan,5\nFeb,6", "No header names the demand"),
        (
            "Month,North,South\nJan,5,6\nFeb,6,7",
            '"North" and column C "South". Name its column with --demand-column',
        ),
        ("Month,Demand A,Demand B\nJan,5,6\nFeb,6,7", "could be in .* --demand-column"),
        ("Month,Demand,Unit cost (%)\nJan,5,6\nFeb,6,7", "percentages"),
    ],
)
def test_nothing_is_guessed(content, message):
    with pytest.raises(TableError, match=message):
        read(content)


@both_ways
def test_named_columns(turn):
    content = turn("Code,Month,North,South\nx,Jan,5,6\ny,Feb,6,8\nz,Mar,1,1")
    assert read(content, columns={DEMAND: ["south"]}).demand == [6, 8, 1]
    assert read(content, columns={DEMAND: ["3"]}).demand == [5, 6, 1]
    table = read(content, columns={DEMAND: ["North", "South"], PERIOD: ["Code"]})
    assert (table.labels, table.demand) == (["x", "y", "z"], [11, 14, 2])
    with pytest.raises(TableError, match=r'asks for "West", but the table has .*"North"'):
        read(content, columns={DEMAND: ["West"]})
    with pytest.raises(TableError, match="Two options name"):
        read(content, columns={DEMAND: ["North"], SETUP: ["North"]})


@both_ways
@pytest.mark.parametrize("label", ["Jan", "1", "A"])
def test_one_period_is_not_read_sideways(label, turn):
    assert read(turn(f"Period,Demand,Setup,Holding\n{label},69,85,1")).demand == [69]


@pytest.mark.parametrize("content", [",Widgets\n1,182", "SKU,Widgets\n1001,182", "Bolts,Widgets\n7,182"])
def test_an_unclear_direction_is_asked_about(content):
    with pytest.raises(TableError, match=r"down or across.*--demand-column"):
        read(content)
    assert read(content, columns={DEMAND: ["Widgets"]}).demand == [182]


@pytest.mark.parametrize("label", ["=SUM(A1:A3)", "@SUM(A1)", "=MAX(1)", "Jan (new price)"])
def test_an_odd_label_is_still_a_period(label):
    assert read(f"Month,Demand\n{label},69\nFeb,29\nMar,36").demand == [69, 29, 36]


@both_ways
@pytest.mark.parametrize("title", ["", "Demand plan 2027\n", "Acme Ltd\n\n"])
@pytest.mark.parametrize("labels", ["A|B|C|D", "Week 1|Week 2|Week 3|Week 4", "2024|2025|2026|2027"])
def test_a_table_without_a_header(title, labels, turn):
    body = "".join(f"{label},{n * n}\n" for n, label in enumerate(labels.split("|"), 5))
    table = read(title + turn(body))
    assert (table.labels, table.demand) == (labels.split("|"), [25, 36, 49, 64])


def test_a_number_in_the_title_is_no_demand():
    assert read("Demand plan 2027\nUnits\n9\n").demand == [9]


def test_columns_by_letter_and_by_year():
    assert read("69,85\n29,102\n36,7", separator=",", columns={DEMAND: ["b"]}).demand == [85, 102, 7]
    assert read("Month,2026,2027\nJan,1,2\nFeb,3,4", columns={DEMAND: ["2027"]}).demand == [2, 4]


def test_an_option_overrules_a_column_and_says_so():
    table = read("Month,Demand,Setup\nJan,69,85\nFeb,29,102")
    assert table.setup == [50, 50]
    assert 'not used: column C "Setup"' in table.remarks.warnings[0]
    with pytest.raises(TableError, match=r"no column for the setup cost\. Give --setup\."):
        read_demand(CLEAN.encode(), Hints(), {HOLDING: 1.0})


def labelled(labels):
    return read("Period;Demand\n" + "".join(f"{label};{10 + n * n}\n" for n, label in enumerate(labels)))


CALENDARS = [
    "Nov|Dec|Jan|Feb|Mar",
    "2026-11|2026-12|2027-01|2027-02|2027-03",
    "1-11|1-12|2-01|2-02|2-03",
    "Nov-26|Dec-26|Jan-27|Feb-27|Mar-27",
    "30.11.2026|31.12.2026|31.01.2027|28.02.2027|31.03.2027",
    "11/1/2026|12/1/2026|1/1/2027|2/1/2027|3/1/2027",
    "2026-12-21 00:00:00|2026-12-28 00:00:00|2027-01-04 00:00:00|2027-01-11 00:00:00|2027-01-18 00:00:00",
    "2027-01-07|2027-01-08|2027-01-11|2027-01-12|2027-01-13",
    "202611|202612|202701|202702|202703",
    "46327|46357|46388|46419|46447",
    "Q3 2026|Q4 2026|Q1 2027|Q2 2027|Q3 2027",
    "2025-W51|2025-W52|2026-W01|2026-W02|2026-W03",
    "Week 51|Week 52|Week 1|Week 2|Week 3",
    "1|2|3|4|5",
]


@pytest.mark.parametrize("calendar", CALENDARS)
def test_order_of_periods(calendar):
    labels = calendar.split("|")
    assert (labelled(labels).labels, remarks(labelled(labels))) == (labels, "")
    assert labelled(labels[::-1]).demand == [26, 19, 14, 11, 10]
    assert f'"{labels[4]}" (row 5) follows "{labels[2]}"' in remarks(labelled(labels[:3] + labels[4:]))
    assert "follows" in remarks(labelled([labels[i] for i in (0, 1, 3, 2, 4)]))


@pytest.mark.parametrize(
    "calendar", ["Jan|Jul|Jan|Jul", "Jan|Sep", "Jan|Dec", "12/09|01/10", "Dec-99|Jan-00"]
)
def test_labels_that_may_run_forwards_are_not_turned(calendar):
    assert labelled(calendar.split("|")).labels == calendar.split("|")


def test_repeated_periods():
    assert labelled(["2027-01", "2027-02", "2027-01", "2027-04"]).remarks.warnings == [
        '"2027-01" appears twice (row 2 and row 4). Each counts as a period of its own.'
    ]
    assert not remarks(labelled(["Q1", "Q2", "Q3", "Q4"] * 2))
    assert "follows" in remarks(labelled(["Jan", "Feb", "Feb", "Mar"]))


def test_year_and_month_make_one_label():
    table = read("Year,Month,Demand\n" + "".join(f"{y},Q{q},5\n" for y in (2026, 2027) for q in (1, 2, 3, 4)))
    assert (table.labels[3:5], remarks(table)) == (["2026 Q4", "2027 Q1"], "")


@pytest.mark.parametrize(
    ("content", "demand", "warning"),
    [
        ("Demand\n69\n\n36\n", [69, 36], "blank: row 3"),
        ("Demand\n\n69\n36\n", [69, 36], "blank: row 2"),
        ("Lot,Demand\nA,1\nB,2\n\nSetup cost,50\n", [1, 2], '"Setup cost" was left out'),
        (",1\nWidgets,25\n", [1, 25], "not labelled like the rest"),
        ("1\n2\n3\n6\n", [1, 2, 3, 6], "equals the sum"),
        (CLEAN + "Aprl,5\n", [69, 29, 36, 5], '"Aprl" is not labelled like the rest'),
        ("Lot,Demand\nA,1\nB,2\nC,\n", [1, 2], '"C" was left out'),
    ],
)
def test_doubtful_rows_get_a_warning(content, demand, warning):
    table = read(content)
    assert table.demand == demand
    assert warning in " ".join(table.remarks.warnings)


def test_a_period_that_happens_to_be_a_sum_stays():
    assert read("Month,Demand\nJan,10\nFeb,10\nMar,20\n").demand == [10, 10, 20]
    assert read("Lot,Demand\nA,10\nB,10\nC,20\n").demand == [10, 10, 20]


@both_ways
@pytest.mark.parametrize("money", ["Sales ($)", "Sales [EUR]", "Sales (value)", "Demand (£)"])
def test_units_are_preferred_to_money(turn, money):
    table = read(turn(f"Month,{money},Units sold\nJan,690,69\nFeb,290,29\nMar,360,36\n"))
    assert table.demand == [69, 29, 36]
    assert money in " ".join(table.remarks.warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Month,Sales,Units sold\nJan,690,69\nFeb,290,29\nMar,360,36", "could be in.*--demand-column"),
        ("SKU,Month,Demand\nA,Jan,1\nA,Feb,2\nB,Jan,3\nB,Feb,4", 'both "A" and "B"'),
        ("Month,Item no,Demand\nJan,17,1\nJan,18,2\nFeb,17,3\nFeb,18,4", 'both "17" and "18"'),
    ],
)
def test_tables_that_may_hold_two_demands(content, message):
    with pytest.raises(TableError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ("Sales ($),Holding cost", "seems to be money"),
        ("Demand,Stock holding", "level of stock"),
        ("Demand,Holding cost,Unit price", "selling price"),
        ("Demand,Stock holding cost,Unit cost", ""),
    ],
)
def test_a_header_that_may_mean_something_else_gets_a_warning(header, warning):
    rows = "".join(month + ",7" * (header.count(",") + 1) + "\n" for month in ("Jan", "Feb", "Mar", "Apr"))
    said = " ".join(read_demand(f"Month,{header}\n{rows}".encode(), Hints(), {SETUP: 50.0}).remarks.warnings)
    assert warning in said
    assert bool(said) == bool(warning)
