"""Pruning a model."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ime.base import defaults
from ime.base.errors import ImeError, require_range
from ime.base.flags import takes
from ime.base.limits import LARGEST_DEVICE_MODEL
from ime.base.progress import stage
from ime.base.sizes import parse_size
from ime.base.spill import within
from ime.data.dictionaries.font_characters import characters_file, read_characters
from ime.decoder.training.ngram_errors import with_error_rates
from ime.lm.free_start import free_start_size
from ime.lm.model import BackoffModel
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
from ime.models.budget import Budget, fit_budget
from ime.models.model import Model, as_model, files_of, model_output
from ime.models.resizing import Keeper, by_errors_saved, editable, most_ngrams, resized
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
    with model_output(
        options.output, [*inputs, *characters_file(options.characters)], options.force
    ) as save:
        pruned = _pruned(options, criteria, function)
        save(pruned)
    return pruned


def _pruned(options: PruneOptions, criteria: Criteria, learnt: ThresholdFunction | None) -> Model:
    budget = _budget(options)
    if options.ngrams is not None:
        require_range("--ngrams", options.ngrams, 0, 2**63 - 1)
    limits = (
        None if options.threshold is None else _thresholds(options.threshold, len(criteria), learnt)
    )
    bound = None if options.memory is None else parse_size(options.memory)
    whole = NEED_WHOLE & {name.removeprefix("abs-") for name in criteria}
    if bound is not None and whole:
        raise ImeError(f"{min(whole)} needs the whole model; drop --memory, or choose another")
    if options.characters is not None and IN_SEARCH.keys() & criteria:
        raise ImeError(f"{min(criteria)} keeps every word; drop --characters, or choose another")
    characters = read_characters(options.characters, options.encoding)
    with within(bound):
        source = as_model(options.model, options.encoding)
        if budget or source.packed:
            full, packing = editable(source)
        else:
            full, packing = source._backoff if whole else source._scorable, None
        most = most_ngrams(budget) if budget else int(options.ngrams or 0)
        keeper = partial(_keeper, criteria=criteria, learnt=learnt, most=most)
        if packing and source.packed and options.criterion is None and not learnt:
            keeper = partial(by_errors_saved, bits=packing.bits)
        if budget and packing and IN_SEARCH.keys() & criteria:  # they need every word's counts
            keep, available = keeper(full)
            pruned = Model(fit_budget(lambda size: packing(keep(size)), available, budget))
        elif budget and packing:
            pruned = Model(resized(full, packing, budget, keeper, characters))
        else:
            most -= free_start_size(most) if packing and packing.starts else 0
            kept = _to_thresholds(full, criteria, limits) if limits else keeper(full)[0](most)
            pruned = Model(packing(kept) if packing else kept)
    if learnt:
        learnt.warn_if_far(full, [sum(pruned.ngrams[1:])])
    return pruned


def _budget(options: PruneOptions) -> Budget | None:
    """With only `ram` or `characters`, the model is kept as large as a device can read."""
    sizes = options.budget, options.flash, options.ram
    is_for_device = any(each is not None for each in (*sizes, options.characters))
    if is_for_device + (options.threshold is not None) + (options.ngrams is not None) != 1:
        raise ImeError(
            "give exactly one of --threshold, --ngrams and --budget; "
            "--flash, --ram and --characters count as --budget"
        )
    return Budget.parse(*sizes, usual=LARGEST_DEVICE_MODEL) if is_for_device else None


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
) -> Keeper:
    """For any size up to `most`."""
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
