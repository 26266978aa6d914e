import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import pytest

from sirneo import InputError, Network
from tests.references.files import account, rows

CLEAN = "source,target,p\nJosé,Bob,0.25\nBob,007,0.5\n007,Ann Lee,0.125\n"
ROWS = [("José", "Bob", 0.25), ("Bob", "007", 0.5), ("007", "Ann Lee", 0.125)]
HEADER, BODY = CLEAN.split("\n", 1)


def zipped(**files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        for name, text in files.items():
            writer.writestr(name, text)
    return archive.getvalue()


SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r", 1).replace("\n", "\r\n", 1),
    "no last line end": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace("Ann Lee", '"Ann Lee"').replace(",", "   "),
    "padding": CLEAN.replace(",", " \xa0, "),
    "quotes": "".join('"' + '", "'.join(line.split(",")) + '" \n' for line in CLEAN.splitlines()),
    "percentages": CLEAN.replace("0.25", "25%").replace("0.5", "50 %").replace("0.125", "12.5%"),
    "per cent in the header": "from,to,p (%)\nJosé,Bob,25\nBob,007,50\n007,Ann Lee,12.5\n",
    "synonyms": "From, TO ,Probability\n" + BODY,
    "numbered pair": "Person 1,Person 2,prob\n" + BODY,
    "unfamiliar names": "Giver,Taker,p\n" + BODY,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "title": "Ward 3, March\n\n" + CLEAN,
    "export details": "Exported,2020-01-01\nBy,Ann\n" + CLEAN,
    "comments": "# one, two\n" + CLEAN.replace("\n", '\n# a "note, here, too\n% more\n', 2),
    "header in a comment": "# " + CLEAN,
    "header in a comment, trailing separators": "# "
    + CLEAN.replace(",", "\t").replace("\n", "\t\n"),
    "index column headed #": "".join(
        f"{at or '#'}\t{line}\n" for at, line in enumerate(CLEAN.replace(",", "\t").splitlines())
    ),
    "header in a comment, with a label": "# Columns: " + CLEAN,
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in rows": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "index column": "".join(f"{at or ''},{line}\n" for at, line in enumerate(CLEAN.splitlines())),
    "notes over two lines": CLEAN.replace("\n", ',"a\n# b"\n').replace('"a\n# b"', "notes", 1),
    "joined files": CLEAN.replace("Bob,007", HEADER + "\nBob,007"),
    "joined files, in capitals": CLEAN.replace("Bob,007", HEADER.upper() + "\nBob,007"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(contacts=CLEAN),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, form):
    assert rows(read(SAVED_AS[form])) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "a b\nb c",
        "a,b",
        "i j\nj k",
        "u v\nw x",
        "a b\ni j\nu v\nx y",
        "ann bob\ncy dee",
        "node1 node2\nnode2 node3",
        "node1,node2\nnode3,node4",
        "source a\na target\nsource target",
        "NA,null\nnull,007\n007,7",
        "s t\ns a\na t",
        "p q\nq r",
        "x^,b\nb,c",
        "#1,#2\n#2,#3",
        "a,#1\n#1,b",
        "Ann Lee\tBob Ray\nBob Ray\tCy",
        "Ann Lee,Bob Ray",
        "1,2\n+1,01",
    ],
)
def test_a_first_row_of_ids_is_a_contact(read, text):
    mark = next((mark for mark in ",\t" if mark in text), " ")
    assert rows(read(text)) == [tuple(line.split(mark)) for line in text.split("\n")]


@pytest.mark.parametrize("header", ["i j", "u,v", "node1,node2", "src\tdst", "Giver,Taker", "a,b"])
def test_a_header_over_numbers_is_skipped(read, header):
    mark = next(mark for mark in ",\t " if mark in header)
    text = header + "\n1 2\n2 3\n3 4\n".replace(" ", mark)
    assert rows(read(text, header=True if header == "a,b" else None))[0] == ("1", "2")


def test_a_header_of_familiar_words_is_skipped_over_names(read):
    assert rows(read("Patient,Contact\nAnn,Bob\n")) == [("Ann", "Bob")]


def test_the_account_shows_a_first_row_that_may_be_a_header(read):
    text = "Giver,Taker\nAnn,Bob\n"
    assert "'Giver' with 'Taker', is taken for a contact; --header" in account(read(text))
    assert rows(read(text, header=True)) == [("Ann", "Bob")]
    assert read("source,target\na,b\n", header=False).contacts == 2


def test_columns_by_position_skip_a_header_and_ignore_the_rest(read):
    expected = [("1", "2", 20), ("2", "3", 40)]
    for top in ("", "when note who whom more\n"):
        text = top + "20 x 1 2 y\n40 x 2 3 y\n"
        assert rows(read(text, columns="time,_,source,target")) == expected
    assert rows(read("20 1 2\n40 2 3\n", columns=["t", "i", "j"])) == expected


def test_whitespace_may_vary_and_carry_comments(read):
    text = "  a \t b   # first\nb\tc\n\nc d \n"
    assert rows(read(text)) == [("a", "b"), ("b", "c"), ("c", "d")]


def test_decimal_commas_among_spaces_do_not_separate(read):
    assert rows(read("a b 0,5\nb c 0,25\n", columns="source,target,p"))[1] == ("b", "c", 0.25)


def test_a_weight_is_used_only_when_named(read):
    text = "source,target,Weight\na,b,3\n"
    assert read(text).weight is None
    assert "Left out 'Weight'" in account(read(text))
    assert rows(read(text, weight_column="weight")) == [("a", "b", 3)]


@pytest.mark.parametrize("text", ["a b 0.5\nb c 1\n", "1 2 0.5\n2 3 1\n", "a b 3\nb c 1\n"])
def test_an_unnamed_number_is_never_guessed_to_be_p_or_time(read, text):
    network = read(text)
    assert (network.contacts, network.p, network.time, network.weight) == (2, None, None, None)
    assert "Left out column 3" in account(network)


def test_swapped_columns_keep_their_direction(read):
    assert rows(read("target,source\na,b\n", directed=True)) == [("b", "a")]
    assert rows(read("to,who\nann,bob\ncy,dee\n", header=True))[0] == ("bob", "ann")


def test_the_account_tells_what_was_merged_or_dropped(read):
    network = read("source,target\na,b\nb,a\nc,c\n")
    assert (network.ids, network.contacts) == (("a", "b", "c"), 1)
    assert "1 self-contact" in account(network)
    assert "mirror image" in account(network)
    assert "1 repeated row" in account(read("a b\na b\n"))
    assert read("a b\na b\n", repeats="once").contacts == 1


@pytest.mark.parametrize(
    ("ids", "words"),
    [
        ("ann,Ann", "'Ann' and 'ann'"),
        ("7,007", "two nodes"),
        ("NA,b", "'NA'"),
        ("1.2E+11,b", "round"),
    ],
)
def test_doubtful_ids_are_pointed_out(read, ids, words):
    network = read("source,target\n" + ids)
    assert set(network.ids) == set(ids.split(","))
    assert words in account(network)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("source,target\na,b\n\n ,c\n", ["line 4", "'source' is blank"]),
        ("source,target\na,#N/A\n", ["line 2", "'#N/A'"]),
        ("source,target,p\na,b,0.5\nb,c,1.5\nc,d,2\n", ["line 3", "'1.5'", "1 more row"]),
        ("source,target,p\na,b,high\n", ["line 2", "'high'"]),
        ("source,target,p\na,b,nan\n", ["line 2", "'nan'"]),
        ("source,target,p\na,b,\n", ["line 2", "'p' is blank"]),
        ("source,target,note\na,b,x\nb,c\n", ["line 3", "'b,c'", "too short"]),
        ("source\ttarget\na\tb\nAnn Lee\n", ["line 3", "too short"]),
        ("a b\nc\nd e\n", ["line 2", "too short"]),
        ("source,target,p\na,b,0,5\n", ["line 2", "too long"]),
        ('source,target,n\na,b,"x\ny"\nb,"c,\nd,e,\n', ["line 4", "quotes"]),
        ("source,target\n1,2.0\n2,3.0\n3,4.0\n", ["line 2", "'2.0'"]),
        ("1 2 3\n2 3 4\n", ["ambiguous", "--columns"]),
        ("a,b,c\nd,e,f\n", ["ambiguous", "--columns"]),
        ("# source target\n1 2 5\n2 3 7\n", ["ambiguous", "--columns"]),
        ("# source target\na,b,c\nb,c,d\n", ["ambiguous", "--columns"]),
        ("# FromNodeId\tToNodeId\n1\t2\t5\n2\t3\t7\n", ["ambiguous", "--columns"]),
        ("source,target\na,b\nTarget,Source\nc,d\n", ["line 3", "another order"]),
        ("a,b,2020-01-01\n", ["ambiguous", "--columns"]),
        ("20 a b\n40 b c\n", ["ambiguous", "--columns"]),
        ("a,b\n1,2\n", ["--no-header"]),
        ("a;b,c\nd;e,f\n", ["--separator"]),
        ("source,target\n#a,b\nc,d\n", ["line 2", "--no-comments"]),
        ("#1,b\nc,d\n", ["line 1", "--no-comments"]),
        ("1,2,0.5\nsource,target,p\n2,3,0.5\n", ["line 1", "looks like data"]),
        ("one,two,three\n1,2,3\n", ["--source-column", "'three'"]),
        ("source,weight\n1,2\n2,3\n", ["--target-column"]),
        ("source,target,p,prob\na,b,1,1\n", ["--p-column"]),
        ("source,target,p\n", ["no contacts"]),
        ("# nothing\n", ["no rows"]),
        (" \n", ["empty"]),
        ('{"nodes": [], "links": []}', ["JSON"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", ["not text"]),
        (gzip.compress(CLEAN.encode())[:-9], ["cut short"]),
        (zipped(a=CLEAN, b=CLEAN), ["2 files"]),
        ("source,target\nРаса,Пагу\n".encode("cp1251"), ["line 2", "--encoding", "'Раса'"]),
        (CLEAN.encode() + b"Zo\xeb,Bob,1\n", ["line 5", "mixes UTF-8"]),
    ],
)
def test_a_bad_or_ambiguous_file_is_refused_with_its_cause(refusal, text, words):
    message = refusal(text)
    assert all(word in message for word in ["contacts.csv", *words]), message


def test_nodes_named_like_the_columns_are_not_a_header(read):
    network = read("A,B\na,b\nB,A\n", header=True, directed=True)
    assert rows(network) == [("a", "b"), ("B", "A")]


@pytest.mark.parametrize("mark", ["# ", "% ", "// ", "# Columns: "])
@pytest.mark.parametrize("between_names", [" ", "\t", ","])
@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
def test_names_in_a_comment_never_shift(read, refusal, mark, between_names, separator):
    header = mark + between_names.join(["source", "target", "time"]) + "\n"
    body = "1 2 3 4\n5 6 7 8\n".replace(" ", separator)
    assert "--columns" in refusal(header + body)
    assert rows(read(header + body, columns="source,target,time")) == [("1", "2", 3), ("5", "6", 7)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"source_column": "sorce"}, "Did you mean 'source'"),
        ({"source_column": "p", "p_column": "p"}, "two purposes"),
        ({"columns": "source,taget"}, "Did you mean 'target'"),
        ({"columns": "source,p"}, "must include source and target"),
        ({"columns": "source,target,p,time"}, "lists 4 columns"),
        ({"columns": "source,target", "p_column": "p"}, "not both"),
        ({"end_column": "p"}, "no start"),
        ({"sheet": "One"}, "--sheet does not apply"),
        ({"date_format": "dmy"}, "--date-format does not apply"),
        ({"node_columns": "id"}, "--node-columns does not apply"),
        ({"separator": "ab"}, "one sign"),
        ({"decimal": "dot"}, "'point' or 'comma'"),
        ({"encoding": "klingon"}, "klingon"),
        ({"wieght_column": "p"}, "no option 'wieght_column'"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(refusal, options, words):
    assert words in refusal(CLEAN.replace("é", "e"), **options)


def test_options_settle_what_is_ambiguous(read):
    assert rows(read("a;b,c\n", separator=";")) == [("a", "b,c")]
    assert read("source,target\n#a,b\nc,d\n", comments=True).contacts == 1
    assert read("source,target\n#a,b\nc,d\n", comments=False).contacts == 2
    assert rows(read("Раса,Пагу\n".encode("cp1251"), encoding="cp1251")) == [("Раса", "Пагу")]


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,234", "2,5"], {}, [1.234, 2.5]),
        (["1,234", "2.5"], {}, [1234, 2.5]),
        (["1.234", "2,5"], {}, [1234, 2.5]),
        (["1.234,5", "1 000"], {}, [1234.5, 1000]),
        (["1,234.5", "1e3"], {}, [1234.5, 1000]),
        (["0.125", "1.500"], {}, [0.125, 1.5]),
        (["1.234", "2"], {"decimal": "comma"}, [1234, 2]),
        (["1,234", "2"], {"decimal": "point"}, [1234, 2]),
        (["1,234", "2"], {}, None),
        (["1.234", "2"], {}, None),
    ],
)
def test_a_mark_that_may_mean_thousands_follows_its_column(read, refusal, cells, options, expected):
    text = "source;target;w\n" + "".join(f"a;b;{cell}\n" for cell in cells)
    if expected is None:
        assert "--decimal" in refusal(text, weight_column="w")
    else:
        assert read(text, weight_column="w", **options).weight.tolist() == expected


def test_a_percentage_is_the_same_float_as_its_fraction(read):
    text = "source,target,p\n" + "".join(f"a,b,{tenths / 10}%\n" for tenths in range(1001))
    assert read(text).p.tolist() == [tenths / 1000 for tenths in range(1001)]


@pytest.mark.parametrize("late", ["007", "+7", " 7", "7.0", "-7", "9" * 12, "9" * 20, "x"])
@pytest.mark.parametrize("quote", ["", '"'])
def test_a_late_id_among_plain_numbers_keeps_its_spelling(read, late, quote):
    expected = [(str(row), str(row + 1), row / 10_000) for row in range(10_000)]
    lines = [f"{quote}{u}{quote},{v},{p}\n" for u, v, p in [*expected, (late, "1", "50%")]]
    assert rows(read("source,target,p\n" + "".join(lines))) == [*expected, (late.strip(), "1", 0.5)]


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="csv does not exist"):
        Network.from_file(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="Cannot read"):
        Network.from_file(tmp_path)


def test_gzip_on_standard_input_needs_no_heavy_library():
    script = (
        "import sirneo, sys; print(sirneo.Network.from_file('-').contacts,"
        "*{'numba', 'scipy', 'networkx', 'pandas', 'fastexcel'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], input=SAVED_AS["gzip"], capture_output=True
    )
    assert done.stdout.split() == [b"3"], done.stderr
