import pickle

import pytest

from sirneo import InputError
from sirneo.spelling import as_flags, as_keywords


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--rng-seed is -1.", "rng_seed is -1."),
        ("Give --runs or --tolerance, not both.", "Give `runs` or `tolerance`, not both."),
        ("Use --method monte-carlo.", 'Use method="monte-carlo".'),
        ("Give --step 0.5, or --step 1d.", 'Give step=0.5, or step="1d".'),
        ("Name them with --cases A,B, or not.", 'Name them with cases=["A", "B"], or not.'),
        ("Give --until --no-header (or --p fit).", 'Give `until` header=False (or p="fit").'),
        ("The node's --until counts; it's late.", "The node's `until` counts; it's late."),
    ],
)
def test_flags_become_keywords(flags, keywords):
    assert as_keywords(flags) == keywords
    assert as_keywords(keywords) == keywords


@pytest.mark.parametrize(
    "message",
    [
        "The case 'a --p 2' is not in the network.",
        'The case "it\'s --p" is not in the network.',
        "Store it with `sirneo load FILE --network NAME`.",
        "Cannot read data/--old or --old.csv: (a)--(b) is no file.",
    ],
)
def test_the_users_text_and_whole_commands_stay(message):
    assert as_keywords(message) == message


def test_an_error_keeps_both_wordings_across_processes():
    error = pickle.loads(pickle.dumps(InputError("--p is 2.")))
    assert (str(error), error.flagged) == ("p is 2.", "--p is 2.")
    with as_flags():
        assert str(InputError("--p is 2.")) == "--p is 2."
