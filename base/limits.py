"""Limits on input, far above real use. docs/reference/limits.md lists all the limits."""

from ime.base.errors import ImeError

LONGEST_LINE = 20_000_000  # of any file, in characters
LONGEST_INPUT = 100_000  # to convert or to score, in keys or characters
MOST_WORDS = 10_000_000  # distinct ones, in a text or a model
REMEMBERED = 200  # characters of preceding text that are kept, so that open quotes can be closed
MOST_CANDIDATES = 1000
FEWEST_KEYS, MOST_KEYS = 56, 448  # that a session may hold: 8 and 64 of the longest syllable
SPARE_HYPOTHESES = 11  # beside one for each key: a place before the keys, and ten results
LARGEST_DEVICE_MODEL = 64_000_000  # so that a bit offset in the file fits 32 bits, with some spare
# Test sets, transcripts and dictionaries are held in memory. These are their limits, unpacked.
MOST_HELD_BYTES, MOST_HELD_LINES = 200_000_000, 5_000_000


def require_short(line: str, where: str) -> None:
    if len(line) > LONGEST_INPUT:
        raise ImeError(
            f"{where} is {len(line):,} characters long, and the most is {LONGEST_INPUT:,}; "
            "divide it into lines"
        )
