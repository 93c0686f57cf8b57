"""Which interpretation of Gao and Zhang's entropy loss gives the model sizes of their Table 3?

usage: python -m benchmarks.studies.entropy_readings DATA WORK

It trains their model on our corpus, and applies each of the table's twelve pairs of thresholds.
A loss may be multiplied by any constant, so it finds the constant that fits best for each.
"""

import sys
from pathlib import Path

import numpy as np

import ime
from ime.lm.pruning.criteria import (
    entropy,
    entropy_joint,
    entropy_unweighted,
    rank,
    relative_entropy,
)
from ime.models.model import as_model

# Bigrams kept, and the thresholds for rank and for entropy.
TABLE_3 = np.array(
    [
        (137_987, 8e-7, 8e-9),
        (196_809, 3e-7, 8e-9),
        (200_294, 3e-7, 5e-9),
        (274_434, 3e-7, 5e-10),
        (304_619, 8e-8, 8e-9),
        (394_300, 5e-8, 3e-10),
        (443_695, 3e-8, 3e-10),
        (570_907, 8e-9, 3e-9),
        (669_051, 5e-9, 5e-10),
        (890_664, 5e-11, 3e-10),
        (892_214, 5e-12, 3e-10),
        (892_257, 3e-12, 3e-10),
    ]
)
READINGS = {
    "P(h) ΔH": entropy,
    "−P(h) ΔH": lambda level: -entropy(level),
    "P(h) |ΔH|": lambda level: abs(entropy(level)),
    "ΔH": entropy_unweighted,
    "−ΔH": lambda level: -level.entropy_change,
    "|ΔH|": lambda level: abs(level.entropy_change),
    "P(h,w) ΔH": entropy_joint,
    "−P(h,w) ΔH": lambda level: -level.joint * level.entropy_change,
    "P(h,w) |ΔH|": lambda level: level.joint * abs(level.entropy_change),
    "relative entropy": relative_entropy,
}
SCALES = 10.0 ** np.arange(-9, 3.01, 0.125)
RANK_SCALES = {"e": 1, "2": 1 / np.log(2), "10": 1 / np.log(10)}  # by the base of its logarithm


def sizes(rank_losses, losses):
    """The bigrams that each pair of thresholds (row) keeps, at each scale (column)."""
    rows = []
    for _, first, second in TABLE_3:
        rest = np.sort(losses[rank_losses < first])
        rows.append(len(losses) - rest.searchsorted(second / SCALES))
    return np.array(rows)


def misfit(found):
    """The root mean square of the log ratio to their sizes."""
    return np.sqrt((np.log(found / TABLE_3[:, :1]) ** 2).mean(axis=0))


def main(data, work):
    path = Path(work, "paper.ime")
    if not path.exists():
        corpus = ime.Corpus(Path(data, "corpus/train"), share=0.48)
        ime.train(corpus, output=path, unit="char", order=2, smoothing="absolute-backoff")
    level = ime.Level(as_model(path)._backoff, 2)
    print(f"{len(level):,} bigrams. Theirs: {TABLE_3[:, 0].astype(int).tolist()}")
    for base, factor in RANK_SCALES.items():
        rank_losses = factor * rank(level)
        alone = sizes(rank_losses, np.zeros(len(level)))[:, :1]
        print(f"\nrank in base {base}, alone: misfit {misfit(alone)[0]:.3f}")
        for name, reading in READINGS.items():
            found = sizes(rank_losses, reading(level))
            errors, unscaled = misfit(found), np.abs(np.log(SCALES)).argmin()
            best = errors.argmin()
            print(
                f"{name}: misfit {errors[unscaled]:.3f} as it stands, and {errors[best]:.3f} "
                f"times {SCALES[best]:.1e}",
                found[:, best].tolist(),
            )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
