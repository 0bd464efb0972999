"""Files as providers publish them: the right estimate, or a refusal with a way forward.

The files in cases/ are synthetic stand-ins.
"""

import json
from pathlib import Path

import pytest

from support import cli

CASES = Path(__file__).parent / "cases"


def estimates(name, *options):
    return json.loads(cli("estimate", CASES / name, *options, "--json").stdout)


@pytest.mark.parametrize(
    ("command", "expected", "notice"),
    [
        ("panel_stacked.csv --by Symbol", [-0.237174, -0.019299], ""),
        ("sum_row.csv --column x", [0.329846], "ignored the line after the table"),
        ("sentinel.txt --na -99.99", [0.446461], "trimmed"),
        ("minus_one.csv --column 4", [pytest.approx(0.597, abs=5e-4)], "--na -1"),
        ("minus_one.csv --column 4 --na -1", [0.451662], "trimmed"),
        ("prose_header.dat --column output", [0.299569], ""),
        ("holidays.csv --gaps drop", [0.340768], "missing values inside the series"),
        ("two_tables.csv --column F1", [0.036819], "Yearly values"),
        ("two_tables.csv --column F1 --rows 3:123", [0.036819], ""),
        ("two_tables.csv --column F1 --rows 4:123", [0.036819], "names from line 3"),
        ("wide.csv --wide", [0.259613], "4 at the end"),
        ("wide.csv --column Dec", [0.213226], "1 at the end"),
        ("rdb.txt --column flow", [0.372480], "under the header"),
        ("rdb.txt", [0.372480], "under the header"),
        ("seasonal.txt", [pytest.approx(0.936, abs=5e-4)], "period of about 365"),
        ("seasonal.txt --deseason 365", [0.184337], ""),
    ],
)
def test_the_stand_ins(command, expected, notice):
    found = estimates(*command.split())
    assert [round(record["d"], 6) for record in found] == expected
    said = " ".join(found[0]["warnings"])
    assert notice in said if notice else not said


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("panel_stacked.csv", "--by Symbol"),
        ("rownum_hides_gap.csv", "'date' jumps from"),
        ("year_month_gap.csv", "'year' and 'month' jumps from"),
        ("sentinel.txt", "--na -99.99"),
        ("holidays.csv", "--gaps drop"),
        ("wide.csv", "--wide"),
    ],
)
def test_their_refusals_name_the_way_forward(name, message):
    assert message in cli("estimate", CASES / name, status=2).stderr
