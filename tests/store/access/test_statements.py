import pytest
from hypothesis import given
from hypothesis import strategies as st

from sirneo import InputError
from sirneo.store.access.statements import cypher, quoted, split_script


def test_a_script_is_cut_only_at_semicolons_that_end_statements():
    script = (
        "// first; it's a comment\n"
        "CREATE (:`a;``b` {s: 'x;\\'y', t: \"//;\"});;\n"
        "/* a ; b\n */ RETURN 4 / 2 // done;\n"
        ";\nRETURN 1 // no semicolon"
    )
    assert split_script(script, "s") == [
        ("CREATE (:`a;``b` {s: 'x;\\'y', t: \"//;\"})", 2),
        ("RETURN 4 / 2", 4),
        ("RETURN 1", 6),
    ]


@pytest.mark.parametrize("opening", ["'", '"', "`", "/*"])
def test_an_unclosed_quote_is_reported_with_its_line(opening):
    with pytest.raises(InputError, match=r"s, line 3: .* is never closed"):
        split_script(f"RETURN 1;\n\nRETURN {opening}x;", "s")


@given(st.text(alphabet="a ;'\"`/*\\\n", max_size=30))
def test_any_text_gives_statements_that_split_no_further_or_a_clear_error(text):
    try:
        statements = split_script(text, "s")
    except InputError as error:
        assert "never closed" in str(error)
        return
    for statement in statements:
        assert statement.text in text
        assert split_script(statement.text, "s") == [(statement.text, 1)]


@pytest.mark.parametrize("name", ["", "a\\u0060", "a\0"])
def test_names_that_cannot_be_quoted_are_refused(name):
    with pytest.raises(InputError, match="cannot be used as a name"):
        quoted(name)


def test_a_name_that_looks_like_a_placeholder_stays_a_name():
    text = cypher("labels_overlap", label=quoted("{{other}}"), other=quoted("a`b"))
    assert "(:`{{other}}`:`a``b`)" in text
