"""Perplexity, CER and size for each method, by order and by amount of training text."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ime.base.container import Container
from ime.eval.bootstrap import Bootstrap, estimate
from ime.eval.reports.results import Comparison
from ime.eval.results import MethodRow, Record
from ime.eval.scoring import SetScorer
from ime.lm.model import Provenance


class MethodSetting(NamedTuple):
    method: str
    order: int
    share: float  # of the training text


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
    return Comparison(rows, differences, tuned, budget, provenance, composed)
