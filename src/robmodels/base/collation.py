"""Sorts text as R does."""

import unicodedata

# The order that Unicode's collation gives to the ASCII marks, all before digits and letters.
_MARKS = "\t\n _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$"
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe"})


def collation_key(text: str) -> tuple[tuple[int, ...], str, str]:
    """Sorts like R in an English locale: by letter, then accent, then lower case first.

    >>> sorted(["b", "A", "é", "a", "f", "10", "2"], key=collation_key)
    ['10', '2', 'a', 'A', 'b', 'é', 'f']
    """
    accented = unicodedata.normalize("NFD", text.casefold())
    letters = tuple(
        _MARKS.index(character) if character in _MARKS else len(_MARKS) + ord(character)
        for character in accented.translate(_PLAIN_LETTERS)
        if not unicodedata.combining(character)
    )
    return letters, accented, text.swapcase()
