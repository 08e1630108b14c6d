"""Tables of an asset's costs by age."""

import pytest

from holderopt_iho._tables.asset import read_asset
from holderopt_iho._tables.grid import TableError
from holderopt_iho._tables.source import Hints
from holderopt_iho._tables.vocabulary import RUNNING
from tests.iho.sheets import remarks

HEADER = "Age,Running cost,Resale value\n"


def read(content, **hints):
    return read_asset(content.encode("cp1252"), Hints(**hints), price=9000.0)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (HEADER + "1,1000,6000\n2,1500,4000\n3,2500,0", ""),
        (HEADER + "3,2500,0\n2,1500,4000\n1,1000,6000", ""),
        (HEADER + "Year 1,1000,6000\nYear 2,1500,4000\nYear 3,2500,0\nTotal,5000,", '"Total"'),
        (HEADER + "0-1,1000,6000\n1-2,1500,4000\n2-3,2500,0", ""),
        (HEADER + "1.0,1000,6000\n2.0,1500,4000\n3.0,2500,0", ""),
        (HEADER + "New,-,9000\n1,1000,6000\n2,1500,4000\n3,2500,0", "for age 0"),
        (HEADER + "0,9000,\n1,1000,6000\n2,1500,4000\n3,2500,0", "for age 0"),
        (HEADER + "0,1000,\n1,1500,6000\n2,2500,4000\n3,7777,0", "Ages start at 0"),
        (HEADER + "0,1000,9000\n1,1500,6000\n2,2500,4000\n3,,0", "Ages start at 0"),
        ("Age;Running;Resale\n1;1.000;6.000\n2;1.500;4.000\n3;2.500;0", "was read as"),
        ("Age\tRunning\tResale\n1\t1,000\t6,000\n2\t1,500\t4,000\n3\t2,500\t0", "was read as"),
        ("YEAR,RUNNINGCOST,RESALEVALUE\n1,1000,6000\n2,1500,4000\n3,2500,0", ""),
        ("Year,1,2,3\nMaintenance,1000,1500,2500\nTrade-in value,6000,4000,0", ""),
        ("Operating cost,Residual value\n1000,6000\n1500,4000\n2500,0", "years 1, 2"),
        (
            "Year,Age,Cost per year,Value at end of year\n2027,1,1000,6000\n2028,2,1500,4000\n2029,3,2500,0",
            '"Year"',
        ),
        (
            'AGE , O&M , Salvage\n0,,"$9,000"\n1,"$1,000","$6,000"\n2,"$1,500","$4,000"\n3,"$2,500", $ - ',
            "age 0",
        ),
        (
            "Größe 3;;\n;;\nJahr;Betriebskosten (€);Restwert (€)\n"
            "1;1.000,00;6.000\n2;1.500,00;4.000\n3;2.500,00;0",
            "Größe",
        ),
        (
            "Age,Revenue,Costs,Salvage_values\n1,50,1050,6000\n2,40,1540,4000\n3,30,2530,0",
            '"Revenue" is taken off',
        ),
    ],
)
def test_the_same_table(content, said):
    table = read(content)
    assert (table.running, table.resale) == ([1000, 1500, 2500], [6000, 4000, 0])
    assert said in remarks(table)
    assert said or not remarks(table)


def test_costs_in_several_columns_are_added_only_when_asked():
    content = "Age,Operating,Repairs,Resale\n1,700,300,6000\n2,800,700,-50"
    with pytest.raises(TableError, match=r'"Operating" and column C "Repairs".*--running-column'):
        read(content)
    table = read(content, columns={RUNNING: ["Operating", "Repairs"]})
    assert (table.running, table.resale) == ([1000, 1500], [6000, -50])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Age,Running cost,Fuel,Resale\n1,1,2,3\n2,1,2,3", 'not used: column C "Fuel"'),
        ("Age,Running cost,Resale ($000)\n1,1,3\n2,1,3", "same scale"),
        (HEADER + "1,$1,€3\n2,$1,€3", "nothing was converted"),
        ("Age at start,Running cost,Resale\n1,1,3\n2,1,3", "first year of life"),
        (HEADER + "1,1,9500\n2,1,3", "above the price"),
    ],
)
def test_warnings(content, warning):
    assert warning in " ".join(read(content).remarks.warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "1,1,3\n3,1,3", "Year 2 is missing"),
        (HEADER + "2027,1,3\n2028,1,3", "Year 1 is missing"),
        (HEADER + "1,1,3\n2,1,3\n2,1,3", "Age 2 appears twice, in row 3 and row 4"),
        (HEADER + "1,1,3\n1.5,1,3\n2,1,3", 'A3 holds "1.5"'),
        (HEADER + "1,1,3\n2,1,3\n3+,1,3", 'A4 holds "3\\+"'),
        (HEADER + "1,1,3\n2,1,", "C3 .* empty"),
        (HEADER + "1,-1,3\n2,-1,3", "B2 .* cannot be negative"),
        (HEADER + "0,1000,6000\n1,1500,4000", "unclear"),
        ("Age,Running cost\n1,1\n2,1", "resale value"),
        ("Age,Running cost,Resale %\n1,1,60\n2,1,40", "percentages"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(TableError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Age,Fuel,Maintenance,Resale\n1,700,300,6000", '"Fuel" and column C "Maintenance".*add columns up'),
        ("Age,Repairs,Total running cost,Resale\n1,300,1000,6000", "could be in"),
        ("Age,Fuel,Repairs,Total cost,Resale\n1,700,300,1000,6000", "could be in.*Total cost"),
        ("Age (months),Running,Resale\n1,1000,6000", "by the year.*--age-column"),
        ("Age,Running cost per month,Resale\n1,1000,6000", "by the year.*--running-column"),
        ("Age,Running,Value at start of year\n1,1000,9000", "end of each year.*--resale-column"),
        ("Age,Cost,Resale\n0,8500,\n1,1000,6000\n2,1500,4000", "looks like a purchase"),
    ],
)
def test_columns_that_are_not_quite_what_is_needed(content, message):
    with pytest.raises(TableError, match=message):
        read(content)


def test_doubtful_columns_are_used_when_named():
    content = "Age,Fuel per month,Maintenance,Resale\n1,700,300,6000"
    assert read(content, columns={RUNNING: ["B", "C"]}).running == [1000]
