"""The rows of results. docs/reference/results.md and evaluation.md describe their fields."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ime.eval.cer import Score

Record = dict[str, Any]


@dataclass(frozen=True)
class Row:
    criterion: str
    ngrams: int  # above unigrams
    bytes: int  # as a budget counts them
    cer: float
    perplexity: float
    cer_low: float | None
    cer_high: float | None
    mean_log_rank: float
    mean_entropy: float
    perplexity_low: float | None = None
    perplexity_high: float | None = None
    thresholds: list[float] = field(default_factory=list)  # the unpruned model has none


@dataclass(frozen=True)
class MethodRow:
    method: str
    order: int
    share: float
    training_tokens: int
    ngrams: int  # above unigrams
    parameters: int  # probabilities and back-off weights
    bytes: int | None  # as a budget counts them
    cer: float | None
    cer_low: float | None
    cer_high: float | None
    perplexity: float
    perplexity_low: float | None
    perplexity_high: float | None
    corrected_cer: float | None = None  # with caches of the corrected text
    oracle_cer: float | None = None  # of the lists that were rescored


@dataclass(frozen=True, repr=False)
class Evaluation(Score):
    """What was not asked for is None."""

    system: str | None = None
    bytes: int | None = None
    oracle_cer: float | None = None
    top_k: int | None = None
    top_k_accuracy: float | None = None
    keystrokes_per_character: float | None = None
    untypable: int | None = None
    latency_median_ms: float | None = None
    latency_p99_ms: float | None = None
    against_cer: float | None = None
    difference: float | None = None
    difference_low: float | None = None
    difference_high: float | None = None
    p_value: float | None = None
    top_k_cer: float | None = None
    cer_low: float | None = None
    cer_high: float | None = None


def flat(record: Mapping[str, Any]) -> Record:
    """With a column for each item of a list, like `thresholds_1`."""

    def columns(name: str, value: object) -> Iterator[tuple[str, object]]:
        if isinstance(value, list):
            yield from ((f"{name}_{number}", each) for number, each in enumerate(value, 1))
        else:
            yield name, value

    return dict(column for item in record.items() for column in columns(*item))
