"""The results of the studies. Their fields are the keys of results.json.

docs/reference/studies.md describes them. The key `recipe` holds a study's provenance.
"""

from dataclasses import dataclass, field
from typing import Any

from ime.lm.model import Provenance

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


@dataclass(frozen=True)
class Sweep:
    rows: list[Row]
    best: Row
    budget: int
    baseline: str
    recipe: Provenance
    contenders: list[Record]
    differences: list[Record]
    size_ratios: list[Record]
    overlaps: list[Record]
    correlations: list[Record]
    domains: list[Record]
    confusions: list[Record]
    overall: list[Record] = field(default_factory=list)
    engines: list[Record] = field(default_factory=list)


@dataclass(frozen=True)
class Thresholds:
    criteria: tuple[str, str]
    slope: float
    intercept: float
    r_squared: float | None
    search: str
    alone: str | None
    samples: list[Record]
    tests: list[Record]
    trials: list[Record]
    recipe: Provenance
    slope_low: float | None = None
    slope_high: float | None = None
    intercept_low: float | None = None
    intercept_high: float | None = None
    band: list[Record] = field(default_factory=list)
    level: float | None = None
    doubts: tuple[str, ...] = ()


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


@dataclass(frozen=True)
class Comparison:
    rows: list[MethodRow]
    differences: list[Record]
    tuned: list[Record]
    composed: list[Record]
    budget: int | None
    recipe: Provenance
