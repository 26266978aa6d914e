from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sirneo.basics.sorting import id_order, row_order

# Some keys leave no room for the row's number in their word, and some only just do.
keys = st.integers(-1, 3) | st.sampled_from([2**60, 2**61, 2**62, 2**63 - 1])
tables = st.lists(st.tuples(keys, st.sampled_from([-1.5, 0.0, 2.0])), max_size=9)


@given(tables, st.integers(1, 2), st.sampled_from([1, 100]))
def test_rows_come_in_the_order_of_their_tuples(table, width, many):
    table = [row[:width] for row in table]
    columns = [np.array([row[i] for row in table], (int, float)[i]) for i in range(width)]
    with patch("sirneo.basics.sorting.MANY_ROWS", many):
        order = row_order(columns).tolist()
    assert sorted(order) == list(range(len(table)))
    assert [table[row] for row in order] == sorted(table)


@given(
    st.lists(st.integers(0, 200))
    | st.lists(st.integers(-20, 2**65))
    | st.lists(st.integers(0, 200) | st.booleans() | st.text(max_size=3))
)
def test_ids_come_shorter_first_and_then_by_their_text(ids):
    texts = list(map(str, ids))
    assert [texts[node] for node in id_order(ids)] == sorted(texts, key=lambda t: (len(t), t))
