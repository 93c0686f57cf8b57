"""Comparing ways to estimate a model."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from itertools import product
from numbers import Real
from pathlib import Path

import numpy as np

from ime.data.corpus import CorpusSource, as_corpus
from ime.data.errors import ImeError, log, require_range
from ime.data.files import StrPath
from ime.data.heldout import split
from ime.data.parallel import run_all
from ime.data.sets import SetSource
from ime.data.tokens import Words
from ime.eval.bench import Scorer
from ime.eval.checkpoint import fingerprint
from ime.eval.compare import Comparison, Setting, compared, measure
from ime.eval.compare_page import compare_page
from ime.eval.report import write_report
from ime.lm.budget import fit, parse_size
from ime.lm.container import Container
from ime.lm.criteria import parse_criteria
from ime.lm.smoothers import parse_smoother
from ime.lm.trie import MAX_ORDER
from ime.preparation import Setup, command_line, gather, given_paths
from ime.pruning import pruner_for
from ime.training import Trainer, lexicon_of, training_recipe, words_of

USUAL_METHODS = ("absolute", "katz", "kneser-ney", "ordinary", "ordinary+selection")


def compare(
    corpus: CorpusSource = None,
    *,
    output: StrPath,
    methods: Sequence[str] | None = None,
    orders: Sequence[int] = (3,),
    shares: Sequence[float] = (1,),
    budget: int | str | None = None,
    criterion: str | None = None,
    perplexity_only: bool = False,
    test: SetSource | None = None,
    dev: SetSource | None = None,
    hold_out: str | None = None,
    unit: str = "word",
    vocabulary: int | None = None,
    lossless: bool = False,
    workers: int | None = None,
    seed: int = 0,
) -> Comparison:
    """Measure each method at each order and share of the text, and write to the folder `output`.

    With a `budget`, each model is first pruned to it by the `criterion`.
    """
    names = methods.split(",") if isinstance(methods, str) else methods or USUAL_METHODS
    smoothers = [parse_smoother(name) for name in names]
    names = list(dict.fromkeys(name.strip().lower() for name in names))
    orders, shares = _checked(np.ravel(orders).tolist(), np.ravel(shares).tolist())
    if criterion and budget is None:
        raise ImeError("--criterion prunes to a size; give --budget too")
    limit = None if budget is None else parse_size(budget)
    criteria = parse_criteria(criterion or "relative-entropy")
    corpus, sets = as_corpus(corpus), (given_paths(test), given_paths(dev))
    training = training_recipe(corpus, unit, orders[-1], names[0], vocabulary)
    setup = Setup(corpus, training, Path(output), *sets, hold_out, lossless, workers, seed)

    tunes = any(smoother.tuned for smoother in smoothers)
    if dev and not tunes:
        log.warning("none of the methods is tuned, so --dev is not used; add +tuned to one")
    material = gather(setup, tunes)
    words = words_of(material.documents, material.training)
    lexicon = lexicon_of(words, material.training)
    scorer, lines = Scorer(lexicon, material.test), fingerprint(material.test.lines)

    def trial(trainer: Trainer, setting: Setting) -> Container:
        model = trainer.model(setting.method, setting.order)
        if limit is not None:
            pruner = pruner_for(model, criteria)
            filling = fit(lambda size: setup.pack(pruner.keep(size)), len(pruner), limit)
            model = pruner.keep(sum(filling.sizes[1:]))
        return measure(scorer, model, None if perplexity_only else setup.pack)

    def saved(trainer: Trainer, setting: Setting) -> Container:
        key = fingerprint(
            material.key, setting, limit, [*criteria], perplexity_only, lossless, lines
        )
        return setup.checkpoint.step(key, lambda: trial(trainer, setting))

    trials: dict[Setting, Container] = {}
    for share in shares:
        part = _share_of(words, share)
        trainer = Trainer(part, lexicon, material.training, material.tuning_words)
        settings = [Setting(name, order, share) for order, name in product(orders, names)]
        title = f"Training on {share:.0%} of the text"
        found = run_all(partial(saved, trainer), settings, title, workers)
        trials |= zip(settings, found, strict=True)

    own = {"methods": names, "orders": orders, "shares": shares, "budget": limit}
    own |= {"criterion": limit and "+".join(criteria), "perplexity_only": perplexity_only}
    replaced = {"order": None, "smoothing": None}
    recipe = {"command": command_line("compare", setup, **own, **replaced)} | material.recipe
    recipe = {key: value for key, value in recipe.items() if key not in replaced}
    result = compared(scorer, trials, limit, seed, recipe | {"unigrams": len(lexicon)})
    write_report(asdict(result), compare_page(result), setup.folder)
    setup.checkpoint.clear()
    return result


def _checked(orders: list[int], shares: list[float]) -> tuple[list[int], list[float]]:
    for order in orders or [0]:
        require_range("each of --orders", order, 1, MAX_ORDER)
    if not shares or not all(isinstance(share, Real) and 0 < share <= 1 for share in shares):
        raise ImeError(f"each of --shares must be above 0 and at most 1, not {shares}")
    return sorted(set(orders)), sorted(set(map(float, shares)))


def _share_of(words: Words, share: float) -> Words:
    part = words if share == 1 else split(words, share * len(words.stream))[1]
    if not len(part.stream):
        raise ImeError(f"{share:g} of the corpus is too little to train on; raise --shares")
    return part
