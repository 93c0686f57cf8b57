"""Pruning a model."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from ime.base import defaults
from ime.base.errors import ImeError, require_range
from ime.base.flags import takes
from ime.base.progress import stage
from ime.base.sizes import parse_size
from ime.base.spill import within
from ime.decoder.packing_presets import pack_small
from ime.decoder.training.ngram_errors import with_error_rates
from ime.lm.model import BackoffModel
from ime.lm.packing.layout import PackedModel
from ime.lm.pruning.criteria import Criterion
from ime.lm.pruning.criterion_names import IN_SEARCH, NEED_WHOLE, OwnCriteria, parse_criteria
from ime.lm.pruning.modified_difference import ModifiedDifferencePruner
from ime.lm.pruning.pruner import (
    NgramLosses,
    Pruner,
    Ranking,
    Threshold,
    above_thresholds,
    by_quantiles,
    compute_losses,
)
from ime.lm.pruning.shortlist import shortlist
from ime.lm.pruning.threshold_pairs import ThresholdFunction, along_function
from ime.models.budget import fit_budget
from ime.models.model import Model, as_model, files_of, model_output
from ime.models.threshold_functions import parse_function
from ime.options.models import PruneOptions

Criteria = Mapping[str, Criterion]


@takes(PruneOptions)
def prune(options: PruneOptions) -> Model:
    """Prune a model to a `threshold`, to a number of `ngrams`, or to a `budget` in bytes.

    The n-grams with the least loss are removed. `criterion` is a name, or a Python function from a
    `Level` to an array of losses. To prune by two criteria, pass a list of two, or a string like
    `"rank+entropy"`. `function` may be the result of `thresholds`, or `(slope, intercept)`. With an
    `output`, the result is saved there.
    """
    own = OwnCriteria()
    function = None
    if options.function is not None:
        function = parse_function(options.function, own, options.criterion)
    spec = function.criteria if function else options.criterion or defaults.CRITERION
    criteria = parse_criteria(spec, own)
    inputs = [*files_of(options.model, function and function.file), *own.files]
    with model_output(options.output, inputs, options.force) as save:
        pruned = _pruned(options, criteria, function)
        save(pruned)
    return pruned


def _pruned(options: PruneOptions, criteria: Criteria, learnt: ThresholdFunction | None) -> Model:
    if (
        sum(target is not None for target in (options.threshold, options.ngrams, options.budget))
        != 1
    ):
        raise ImeError("give exactly one of --threshold, --ngrams and --budget")
    if options.ngrams is not None:
        require_range("--ngrams", options.ngrams, 0, 2**63 - 1)
    size = None if options.budget is None else parse_size(options.budget)
    limits = (
        None if options.threshold is None else _thresholds(options.threshold, len(criteria), learnt)
    )
    bound = None if options.memory is None else parse_size(options.memory)
    whole = NEED_WHOLE & {name.removeprefix("abs-") for name in criteria}
    if bound is not None and whole:
        raise ImeError(f"{min(whole)} needs the whole model; drop --memory, or choose another")
    with within(bound):
        full = prunable(
            as_model(options.model, options.encoding), to_pack=size is not None, whole=bool(whole)
        )
        if limits:
            pruned = Model(_to_thresholds(full, criteria, limits))
        elif size is None:
            pruned = Model(_to_count(full, criteria, learnt, int(options.ngrams or 0)))
        else:
            pruned = Model(_to_budget(full, criteria, learnt, size))
    if learnt:
        learnt.warn_if_far(full, [sum(pruned.ngrams[1:])])
    return pruned


def prunable(source: Model, to_pack: bool, whole: bool) -> BackoffModel:
    if source.packed:
        raise ImeError(
            "a packed model has rounded values; prune the model from `ime train`, "
            "or make a smaller one with `ime build --budget`"
        )
    if to_pack:
        source._require_typable()
    return source._backoff if to_pack or whole else source._scorable


def _to_count(
    model: BackoffModel, criteria: Criteria, learnt: ThresholdFunction | None, ngrams: int
) -> BackoffModel:
    keep, _ = _keeper(model, criteria, learnt, ngrams)
    return keep(ngrams)


def _to_budget(
    model: BackoffModel, criteria: Criteria, learnt: ThresholdFunction | None, budget: int
) -> PackedModel:
    keep, available = _keeper(model, criteria, learnt, budget)  # an n-gram takes a byte or more
    return fit_budget(lambda count: pack_small(keep(count)), min(available, budget), budget)


def pruner_for(
    model: BackoffModel, criteria: Criteria, learnt: ThresholdFunction | None = None
) -> Pruner:
    if IN_SEARCH.keys() & criteria:
        return ModifiedDifferencePruner(model, *criteria)
    model = with_error_rates(criteria, model)
    return _ranked([compute_losses(model, *item) for item in criteria.items()], learnt)


def _ranked(parts: Sequence[NgramLosses], learnt: ThresholdFunction | None) -> Ranking:
    with stage("Ranking n-grams"):
        return along_function(parts, learnt) if learnt else by_quantiles(parts)


def _keeper(
    model: BackoffModel, criteria: Criteria, learnt: ThresholdFunction | None, most: int
) -> tuple[Callable[[int], BackoffModel], int]:
    """A function that prunes to any size up to `most`, and how many n-grams it chooses from."""
    if IN_SEARCH.keys() & criteria:
        pruner = ModifiedDifferencePruner(model, *criteria)
        return pruner.keep, len(pruner)
    ranking = _ranked(shortlist(with_error_rates(criteria, model), criteria, most), learnt)
    return partial(ranking.keep, whole=model), len(ranking)


def _to_thresholds(
    model: BackoffModel, criteria: Criteria, given: Sequence[list[float]]
) -> BackoffModel:
    """Each criterion's last threshold holds for all higher orders."""
    orders = model.trie.order - 1
    if max(map(len, given)) > max(orders, 1):
        raise ImeError(
            f"this model's order is {orders + 1}; give a threshold for each order from 2"
        )
    limits: list[Threshold] = [
        each + each[-1:] * (orders - len(each)) if each[1:] else each[0] for each in given
    ]
    if IN_SEARCH.keys() & criteria:
        return ModifiedDifferencePruner(model, *criteria).at(*limits)
    ranking = above_thresholds(
        shortlist(with_error_rates(criteria, model), criteria, limits), limits
    )
    return ranking.keep(len(ranking), model)


def _thresholds(
    given: float | Sequence[float] | str, criteria: int, learnt: ThresholdFunction | None
) -> list[list[float]]:
    """Parse `--threshold` into a list for each criterion, with its thresholds by order."""
    try:
        texts = ",".join(map(str, np.ravel(given))).split(",")
        limits = [[float(number) for number in text.split("/")] for text in texts]
    except (TypeError, ValueError):
        limits = []
    finite = all(math.isfinite(limit) for each in limits for limit in each)
    if len(limits) != (1 if learnt else criteria) or not finite:
        wanted = "one finite number" if learnt else "one finite number for each criterion"
        raise ImeError(f"--threshold takes {wanted}, like 1e-7, or 1/2 by order, not {given!r}")
    return [limits[0], [*map(learnt.second, limits[0])]] if learnt else limits
