"""The defaults that a function and its command share. Importing this loads no library."""

BUDGET = "2MB"
CRITERION = "relative-entropy"
DOCUMENT = 100  # lines of plain text
LIST_SIZE = 100  # the conversions that a composed model chooses from
MOST_WORDS = 3  # words typed at once, in the styles that type a clause in pieces
ORDER = 3
PAGE_SIZE = 5  # candidates
PAIR = "rank+entropy"  # the criteria whose thresholds are searched
POINTS = 8  # sizes in a study
SEED = 0
SMOOTHING = "absolute"
SUBUNIT = "record"
TIMEOUT = 30  # seconds that an outside engine may take over one line
UNIT = "word"
