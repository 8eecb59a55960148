"""The table that --data names."""

import csv
import gzip
import io

import pytest

from backbone_lab.deployments import load
from backbone_lab.deployments.data import read_data
from backbone_lab.deployments.rows import DELIMITERS, MAX_ROWS
from backbone_lab.errors import InputError
from backbone_lab.options.settings import Settings

CLEAN = "id,temperature\n1,21.5\n2,-3\n7,\n"
READINGS = [("1", "21.5"), ("2", "-3.0"), ("7", "")]


@pytest.fixture
def read(tmp_path):
    def read(content, ids=("1", "2", "7"), then="collect", **options):
        deployment = load({node_id: (x, 0) for x, node_id in enumerate(ids)})
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        settings = Settings(then=then, data=str(path), **options)
        return read_data(path, deployment, settings, settings.then == "collect")

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        gzip.compress(CLEAN.encode(), mtime=0),
        "1,21.5\n2,-3\n7,n/a",
        "1 21.5\n2   -3\n7\n",
        "# id value\n1 21.5\n2 -3\n# the roof is down\n7 NaN\n",
        "Readings of day 1\n\nnode reading\n1 21.5\n2 -3\n7 -\n",
        "sep=;\nNr;Temp (°C)\n1;21,5\n2;−3\n;\n7;\nTotal;18,5\n".encode(),
        '"id"\t"t"\n"1.0"\t"21.5"\n"02"\t"-3e0"\n"0x7"\t""\n',
        ",mote id,t\n0,1,21.5\n1,2,-3\n2,7,\n",
        "t,remark,id\n21.5,warm,1\n-3,,2\n,broken,7\n",
        "id,x,value\n1,0,21.5\n2,1,-3\n7,2,\n",
        "| id | t |\n|---|---|\n| 1 | 21.5 |\n| 2 | -3 |\n| 7 | |\n",
        "room,number\n1,21.5\n2,-3\n7,\n",
        "Floor,3\nid,t\n1,21.5\n2,-3\n7,\n",
        "Day one\nt, id\n21.5, 1\n-3, 2\n, 7\n",
        '"#","t"\n"1","21.5"\n# the 3,"old mast\n"2","-3"\n"7",""\n',
        "Node ID  t\n1  21.5\n2  -3\n7\n",
        "t id\n21.5 1\n# 7 is down\n-3 2\n- 7\n",
    ],
)
def test_however_it_was_saved(read, content):
    assert read(content)[0] == READINGS


def test_a_column_is_chosen_by_name_or_number(read):
    table = "id,humidity,Temperature\n1,40,21.5\n2,41,-3\n7,42,\n"
    assert read(table, data_column="temperature")[0] == read(table, data_column="3")[0] == READINGS
    with pytest.raises(InputError, match="--data-column: 'humidity', 'Temperature'"):
        read(table)


def test_ids_in_other_spellings(read):
    assert read("0A:00:00:00:00:FF,1", ["0a-00-00-00-00-ff"])[0] == [("0a-00-00-00-00-ff", "1.0")]
    assert read("cafe\u0301,1", ["café", "bar"])[0] == [("café", "1.0")]


def test_messages_stay_as_written(read):
    rows, _ = read('id,text\n1,"a, ""b""\nc"\n2,007\n', then="gossip")
    assert rows == [("1", 'a, "b"\nc'), ("2", "007")]


MESSAGES = ["a, b", "a;b|c", 'say "hi"', '"q"', "3 # door", "#tag", "5 % off", "a\tb", "a\u00a0b"]
MESSAGES += ["a\n\n# b\n1,2", "total", "node", "7"]


@pytest.mark.parametrize("delimiter", DELIMITERS)
@pytest.mark.parametrize("header", [[], [("id", "text")]])
@pytest.mark.parametrize("message", MESSAGES)
def test_a_message_reads_back_under_any_delimiter(read, delimiter, header, message):
    rows, text = [("1", message), ("2", "plain"), ("7", message)], io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(header + rows)
    assert read(text.getvalue(), then="gossip") == (rows, [])


@pytest.mark.parametrize("message", ["a;2", "a|2", '3" pole', "3 # door", "#tag", "5 % off"])
def test_a_message_needs_no_quotes_without_the_delimiter(read, message):
    assert read(f"1,{message}\n", then="gossip")[0] == [("1", message)]


def test_a_header_in_a_comment_does_not_make_spaces_the_delimiter(read):
    assert read("# columns: node\ttext\n1\ta b\n", then="gossip")[0] == [("1", "a b")]


def test_a_known_id_is_no_comment_header_or_total(read):
    ids = ("#1", "node", "Total")
    assert read("#1,a\nnode,b\nTotal,c", ids, "gossip")[0] == list(zip(ids, "abc", strict=True))


def test_readings_that_are_also_ids(read):
    assert read("Node ID  t\n1  2\n2  7\n")[0] == [("1", "2.0"), ("2", "7.0")]
    assert read("1 21,2\n2 20,7\n")[0] == [("1", "21.2"), ("2", "20.7")]


def test_a_column_whose_name_starts_like_a_comment(read):
    assert read("# sent,t,id\n5,6,1\n", data_column="# sent")[0] == [("1", "5.0")]


def test_what_was_assumed_is_noted(read):
    _, notes = read("Day one\nwho,t\n1,2\n")
    assert [note.split()[1] for note in notes] == ["took", "skipped", "it"]
    assert "no row for 2 of the nodes" in notes[-1]


def test_a_doubtful_number_needs_its_mark(read):
    with pytest.raises(InputError, match=r"line 1: '1,234' can be read in two ways.*--decimal"):
        read("1;1,234")
    assert read("1;1,234", decimal="point")[0] == [("1", "1234.0")]
    assert read("1;1,234", decimal="comma")[0] == [("1", "1.234")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "found no rows"),
        ("id,t\n", "expected rows of a node's id"),
        ("id,t\n1,2\n9,3\n", "line 3: no node has the id '9'"),
        ("id,t\n9,3\n1,2\n", "line 2: no node has the id '9'"),
        ("9,3\n1,2\n", "line 1: no node has the id '9'"),
        ("1,2\n2,warm\n", "line 2: the reading 'warm' is not a number"),
        ("1,inf\n", "'inf' is not a number"),
        ("1,1e999\n", "past the limit"),
        ("id,t\n1,21,5\n", "line 2: expected 2 columns but found 3"),
        ('1,2\n2,"3\n7,4\n', "line 2: a quotation mark is never closed"),
        ('1,"2\n2,"3"\n', "line 1: a quotation mark is never closed"),
        ("9,3\nDay two\n1,2\n", "line 1: no node has the id '9'"),
        ('{"1": 2}', "JSON"),
        (b"PK\x03\x04", "cannot be unpacked"),
        pytest.param("1,2\n" * (MAX_ROWS + 2000), "1,000,000 rows", id="long"),
        pytest.param("1,2\n2" + ",3" * 2000, "1,000 columns", id="wide"),
    ],
)
def test_a_fault_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("row", ["99,20,ok", "99,20", "99,"])
def test_a_second_header_does_not_hide_a_wrong_id_above_it(read, row):
    with pytest.raises(InputError, match="no node has the id '99'"):
        read(f"id,temp,note\n{row}\n# id,temp,note\n1,7\n")


def test_bytes_cannot_be_one_of_several_columns(read):
    with pytest.raises(InputError, match="line 3: '0x1f' is bytes"):
        read("id,t,raw\n1,20,5\n2,21,0x1f\n", data_column="t,raw")
