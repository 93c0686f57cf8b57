"""Perplexity, CER and size for each method, by order and by amount of training text."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ime.base.container import Container
from ime.decoder.budget import total_bytes
from ime.eval.bootstrap import Bootstrap, estimate
from ime.eval.curve_statistics import Record
from ime.eval.pruning_bench import SetScorer
from ime.lm.model import BackoffModel, Provenance
from ime.lm.packing.layout import PackedModel


class MethodSetting(NamedTuple):
    method: str
    order: int
    share: float  # of the training text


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
    """Its fields are the keys of results.json, which docs/reference/studies.md describes."""

    rows: list[MethodRow]
    differences: list[Record]
    tuned: list[Record]
    composed: list[Record]
    budget: int | None
    recipe: Provenance


def measure_method(
    scorer: SetScorer,
    model: BackoffModel,
    packing: PackedModel | Callable[[BackoffModel], PackedModel] | None,
) -> Container:
    """Measure one model. `packing` is its packed form, or a function that packs it.

    If `packing` is None, neither bytes nor CER is measured.
    """
    assert model.counts
    trie = model.trie
    packed = packing(model) if callable(packing) else packing
    header = {
        "training_tokens": model.counts.tokens(trie),
        "ngrams": trie.prunable_count,
        "parameters": sum(trie.sizes) + trie.contexts_used,
        "bytes": packed and total_bytes(packed),
    }
    errors = scorer.errors(packed) if packed else np.full(len(scorer.characters), np.nan)
    totals = {"errors": errors, "log_prob": scorer.by_line(model.score(scorer.stream)[0])}
    return Container({"row": header, "tuned": model.provenance.get("parameters")}, totals)


def compare_methods(
    scorer: SetScorer,
    trials: Mapping[MethodSetting, Container],
    budget: int | None,
    seed: int,
    provenance: Provenance,
) -> Comparison:
    bootstrap = Bootstrap(scorer.test, seed)

    def rates(name: str, per: Any) -> Any:
        return bootstrap.rates([trial.arrays[name] for trial in trials.values()], per)

    cer = dict(zip(trials, rates("errors", scorer.characters), strict=True))
    perplexity = dict(zip(trials, np.exp(-rates("log_prob", scorer.tokens)), strict=True))
    methods = list(dict.fromkeys(setting.method for setting in trials))
    rows, differences, tuned, composed = [], [], [], []
    for ours in sorted(trials, key=lambda setting: (methods.index(setting.method), setting)):
        header = trials[ours].header
        named = ours._asdict()
        figures: Record = estimate("cer", cer[ours]) | estimate("perplexity", perplexity[ours])
        if "corrected" in trials[ours].arrays:
            [corrected] = bootstrap.rates([trials[ours].arrays["corrected"]], scorer.characters)
            figures["corrected_cer"] = float(corrected[0])
        if "recipe" in header:
            composed.append(named | header["recipe"])
        rows.append(MethodRow(**named, **header["row"], **figures))
        differences += [
            named
            | {"against": theirs.method}
            | estimate("cer_difference", cer[ours] - cer[theirs])
            | estimate("perplexity_ratio", perplexity[ours] / perplexity[theirs])
            for theirs in (ours._replace(method=m) for m in methods[: methods.index(ours.method)])
        ]
        for level, values in enumerate(zip(*(header["tuned"] or {}).values(), strict=True), 1):
            discounts = ",".join(f"{discount:g}" for discount in values[0])
            tuned.append(
                named | {"level": level, "discounts": discounts, "weight": values[1] or None}
            )
    return Comparison(rows, differences, tuned, composed, budget, provenance)
