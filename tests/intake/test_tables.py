import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from frontcast.config import InputError
from frontcast.intake import tables, workbooks
from frontcast.intake.spelling import parse_number, parse_size
from frontcast.intake.tables import Layout, Row, csv_bytes, parse_table, read_table
from support.fleet import xlsx

LAYOUT = Layout({"name": ["buque", "nome"], "kg": ["peso"], "note": []}, {}, required=["name", "kg"])


def parse(data):
    data = data.encode() if isinstance(data, str) else data
    return parse_table(data, LAYOUT, "list")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("separator", ";\t|,")
def test_encodings_separators_and_titles(encoding, separator):
    text = 'Frota de Vigo, 2026\r\n\r\n;;\r\nBUQUE;Peso (kg);Dono\r\n Nuevo Muñiz ;"1,5";X\r\n;;\r\n'
    sheet = parse(text.replace(";", separator).encode(encoding))
    assert sheet.rows == [Row(5, {"name": "Nuevo Muñiz", "kg": "1,5"})]
    assert sheet.unread == ["Dono"]


def test_lines_are_counted_past_a_cell_of_several_lines_and_a_repeated_header():
    sheet = parse('name,kg,note\nAna,1,"two\nlines"\nname,kg,note\nBea\n')
    assert [(row.line, row.cells["kg"]) for row in sheet.rows] == [(2, "1"), (5, "")]


@pytest.mark.parametrize(("row", "word"), [("Ana,1,5", "more cells"), ('Ana,"1\nBea,2', "quotation")])
def test_a_row_that_would_be_misread_is_a_fault(tmp_path, row, word):
    (tmp_path / "log.csv").write_text(f"name,kg\n{row}\n")
    with pytest.raises(InputError, match=f"log.csv, row 2: .*{word}"):
        read_table(tmp_path / "log.csv", LAYOUT).records(dict)


def test_a_missing_column_is_named():
    with pytest.raises(InputError, match=r"no column 'kg'\. Its headers are 'buque', 'quilos'"):
        parse("buque;quilos\nAna;3\n")


def test_a_doubtful_code_page_is_refused_only_in_a_cell_that_is_read():
    assert parse("name,kg,owner\nAna,1,海丰".encode("gbk")).rows[0].cells["name"] == "Ana"
    with pytest.raises(InputError, match=r"row 3: .*encoding.*CSV UTF-8"):
        parse("name,kg\nAna,1\n海丰,2".encode("gbk"))


def test_of_two_headers_for_one_column_only_our_own_name_wins():
    assert parse("nome,name,kg\nJosé,Ana,1").rows[0].cells["name"] == "Ana"
    with pytest.raises(InputError, match="'nome' and 'buque' both mean"):
        parse("nome,buque,kg\nJosé,Ana,1")


def test_a_workbook_is_searched_for_the_sheet_with_the_table():
    table = [["Frota"], [], ["Buque", "Peso"], ["Ana", 300234010753370], ["Bea", 0.1], ["Cruz", 3.00234e14]]
    rows = parse(xlsx([["Notes"]], table)).rows
    assert [(row.line, row.cells["kg"]) for row in rows] == [
        (4, "300234010753370"),
        (5, "0.1"),
        (6, "3.00234E+14"),
    ]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no column"),
        (bytes(range(256)) * 9, "no column"),
        (xlsx([["name", "kg"]])[:-40], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (xlsx({"A1": "name", "B1": "kg", "XFD1048576": 1}), "stray cells"),
    ],
    ids=["empty", "binary", "cut-xlsx", "broken-xls", "far-cell"],
)
def test_what_is_no_table_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        parse(data)


@pytest.mark.parametrize(
    ("module", "limit"),
    [(tables, "MAX_ROWS"), (tables, "MAX_TABLE_BYTES"), (workbooks, "MAX_UNPACKED_BYTES")],
)
def test_limits(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match="the limit"):
        parse(xlsx([["name", "kg"], *[["Ana", 1]] * 3]))


def test_too_many_columns():
    with pytest.raises(InputError, match="more than 300 columns"):
        parse("name,kg" + ",x" * 299)


def test_written_text_cannot_run_as_a_formula_and_numbers_stay_numbers():
    cells = ["=1+1", "+34 600", "-2+3", "@SUM(A1)", " =x", "\tx", "300234010753370", "0123"]
    data = csv_bytes(["a"], [cells, [-9.5, "-9.5", None, 7]])
    _, guarded, plain = csv.reader(io.StringIO(data.decode("utf-8-sig")))
    assert guarded == [f"'{cell}" for cell in cells]
    assert plain == ["-9.5", "-9.5", "", "7"]


@given(st.text("'=+-@0a1,;\"ñ", min_size=1, max_size=6))
def test_written_text_reads_back(text):
    assert parse(csv_bytes(["name", "kg"], [[text, 1]])).rows[0].cells["name"] == text


@pytest.mark.parametrize(
    ("text", "number"),
    [("1,5", 1.5), ("1.500,25", 1500.25), ("1,500.25", 1500.25), ("1\u00a0500", 1500), ("0,125", 0.125),
     ("1.000.000", 1e6), ("−3", -3), ("1234.567", 1234.567), ("1,5E+03", 1500)],
)  # fmt: skip
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["1.500", "1,500", "nan", "inf", "1e500", "", "1,2,3", "9" * 400])
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


def test_sizes():
    assert [parse_size(text) for text in ("800", "1.024", "1,5 kB", "30K", "270 bytes")] == [
        *(800, 1024, 1500, 30_000, 270)
    ]
    for text in ("0", "big", "3 tons", "2.5"):
        with pytest.raises(InputError):
            parse_size(text)
