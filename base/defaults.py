"""The defaults that several options or modules share. Importing this loads no library."""

BUDGET = "2MB"
CRITERION = "relative-entropy"
DOCUMENT = 100  # lines of plain text
LIST_SIZE = 100  # the conversions that a composed model chooses from
MOST_WORDS = 3  # words typed at once, in the styles that type a clause in pieces
PAGE_SIZE = 5  # candidates
SEED = 0
TEXT_WEIGHT = 0.1  # of the text that a model is adapted to. `benchmarks.models.adapting` tuned it
TIMEOUT = 30  # seconds that an outside engine may take over one line
VOCABULARY = 25_000  # words, beside single characters
