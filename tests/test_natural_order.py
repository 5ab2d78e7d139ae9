import re

from hypothesis import given
from hypothesis import strategies as st

from relplan.natural_order import natural_key

NAMES = st.lists(st.text("aB0129-._/ ", max_size=6), max_size=12)


@given(NAMES)
def test_numbers_first_compares_words_and_numbers_in_turn(names):
    def pieces(name):
        return [
            int(piece) if at % 2 else piece for at, piece in enumerate(re.split(r"(\d+)", name))
        ]

    assert sorted(names, key=lambda name: natural_key(name, numbers_first=True)) == sorted(
        names, key=pieces
    )


@given(NAMES)
def test_otherwise_names_sort_as_if_their_numbers_were_equally_long(names):
    def padded(name):
        return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)

    assert sorted(names, key=natural_key) == sorted(names, key=padded)
