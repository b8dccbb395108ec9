"""Reading a plain list of loads."""

import pytest

from gridcommit import InvalidInputError
from gridcommit._formats.demand import parse_demand


@pytest.mark.parametrize(
    "text",
    [
        "[700, 1250.5]",
        "700\n1250.5",
        "\r\n 700 \r\n1.2505e3\r\n\r\n",
        "700\r1250.5\r",
        "Load (MW)\n700\n1250.5\n",
        "hour,load_mw\n1,700\n\n2,1250.5\n,\n",
        '"Demand";"Period"\n700;0\n1250.5;1\n',
        "time\tpower\n0:00\t700\n1:00\t1250.5\n",
    ],
)
def test_the_plain_forms(text):
    assert parse_demand(text) == [700, 1250.5]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("700\n1,250\n", "line 2: has 2 values"),
        ("1,700\n2,750\n", "line 1: has 2 values"),
        ("700\n\n750\n", "line 2: is empty"),
        ("7O0\n750\n", "line 1: must be a number, or a header"),
        ("700\nnan\n", "line 2: 'nan' is not a plain number"),
        ("700\n-5\n", "line 2: the load must be finite and at least 0"),
        ("hour\n1\n2\n", "line 1: must be a number, or a header"),
        ("hour,load_kw\n1,700\n", "line 1: must be a number, or a header"),
        ("hour,load,demand\n1,700,800\n", "line 1: must be a number, or a header"),
        ("hour,load\n1,700\n3,750\n", "line 3: is at 3 where the case's next period is at 2"),
        ("hour,load\n2,700\n1,750\n", "line 3: is at 1"),
        ("hour,load\n1,\n", "line 2: lacks a value"),
        ("hour;load\n1;700,5\n", "line 2: '700,5' is not a plain number"),
        ("hour;load\n1;1.250\n", "line 2: 1.250 may mean 1250"),
        ("hour,load\n", "holds no numbers"),
        ("[700, true]", "[1]: must be a finite number"),
        ('{"load": [700]}', "as JSON it must be a list"),
    ],
)
def test_what_could_be_misread_is_refused(text, fault):
    with pytest.raises(InvalidInputError) as caught:
        parse_demand(text)
    assert str(caught.value).startswith(fault)


def test_hours_must_match_the_period_length():
    assert parse_demand("hour,load\n0:00,7\n0:30,8\n", period_hours=0.5) == [7, 8]
    assert parse_demand("period,load\n1,7\n2,8\n", period_hours=0.5) == [7, 8]
    with pytest.raises(InvalidInputError, match=r"next period is at 1\.5"):
        parse_demand("hour,load\n1,7\n2,8\n", period_hours=0.5)
