"""Building the best model for a budget: a search over designs, judged on held-out text."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ime.base.arrays import Floats
from ime.base.checkpoint import Checkpoint, folder_beside
from ime.base.container import Container
from ime.base.errors import ImeError, log
from ime.base.files import StrPath, check_writable
from ime.base.progress import note, stage
from ime.base.sizes import parse_size
from ime.data.lexicon.han import han_only
from ime.data.lexicon.vocabulary import warn_of_unreadable
from ime.data.text.corpus import CorpusSource, as_corpus, corpus_files, corpus_recipe
from ime.data.text.corpus_words import words_of
from ime.data.text.eval_sets import EvalSet, SetSource, annotated_set, read_set
from ime.data.text.held_out import as_documents, is_copied, split_off
from ime.data.text.tokens import Words
from ime.decoder.decoder import Decoder
from ime.eval.cer import convert_set, line_errors
from ime.lm.packing.budget import TooSmall
from ime.models.design import MOST_ROUNDS, Design, Workshop
from ime.models.model import Model

_LEAST_BUDGET = 256_000
_LEAST_TUNING_CHARACTERS = 200
_MOST_WEIGHT = 1000
_NEARLY_ALL = 0.98  # of the text. With less, the chosen design is made again from all of it
_TRIAL_FILL = 0.996  # of the budget: too near for the rest to show in the errors

# The values that each setting may take, in the order that the settings are chosen. Those that are
# slow to change come first, since the later ones share their work.
_LADDERS: dict[str, Sequence[Any]] = {
    "vocabulary": [0, *(int(round(2000 * 1.5**step, -2)) for step in range(16))],
    "classes": [0, *(2**step for step in range(2, 12))],
    "smoothing": ["katz", "ordinary", "absolute"],
    "order": [2, 3, 4],
    "rounds": range(MOST_ROUNDS + 1),
    "shrink": [0.7, 0.8, 0.9, 1.0],
    "lift": [2, 3, 4, 5, 6],
    "backoff": [1, 2, 3, 4],
    "unigram": [4, 5, 6, 8],
    "affinity": [2, 3, 4, 5],
}


def build(
    corpus: CorpusSource = None,
    *,
    output: StrPath | None = None,
    budget: int | str = "2MB",
    dev: SetSource | None = None,
    weights: Mapping[str, float] | None = None,
) -> Model:
    """The packed model of a corpus that makes the fewest errors within `budget`.

    Its settings are chosen on `dev`, or on text held out of the corpus, and go into its recipe.
    `weights` make the documents of some domains count for more or less than 1. With an `output`,
    it is saved there, and an interrupted build resumes.
    """
    corpus, size, weights = as_corpus(corpus), parse_size(budget), _checked(weights or {})
    if size < _LEAST_BUDGET:
        raise ImeError(
            f"a budget of {size:,} bytes is too small: the smallest size possible is "
            f"{_LEAST_BUDGET:,} bytes; raise --budget to 256KB or more"
        )
    if output is not None:
        texts = [corpus] if dev is None else [corpus, corpus._for(dev)]
        check_writable(output, inputs=[file for text in texts for file in corpus_files(text)])
    checkpoint = Checkpoint(folder_beside(output))
    tuning = None if dev is None else read_set(corpus._for(dev))
    words = words_of(corpus)
    if not any(map(han_only, words.types)):
        raise ImeError(f"{corpus} has no Chinese text; check the path and --encoding")
    _check_domains(weights, words)
    rest, tuning = _hold_out(words) if tuning is None else (words, tuning)
    if tuning and is_copied(tuning.text, rest):
        log.warning(
            f"most of {tuning.name} is also in the training text, so the settings are not tuned; "
            "remove the corpus's repeats, or give other text with --dev"
        )
        rest, tuning = words, None

    workshop = Workshop(rest, size, weights)
    recipe = corpus_recipe(corpus) | {"budget": size} | ({"weights": weights} if weights else {})
    design = first_design(workshop)
    if tuning:
        recipe |= {"tuned_on": tuning.name, "tuning_characters": sum(map(len, tuning.text))}
        by_line = np.array([weights.get(line.domain, 1) for line in tuning.lines])
        design = _Search(workshop, tuning, by_line, checkpoint).best(design)
    else:
        design = replace(design, rounds=MOST_ROUNDS)
    if len(rest.stream) < _NEARLY_ALL * len(words.stream):
        workshop = Workshop(words, size, weights)
    warn_of_unreadable(workshop.lexicon(design.vocabulary))
    model = Model(workshop.make(design, recipe))
    if output is not None:
        model.save(output)
        checkpoint.clear()
    return model


def first_design(workshop: Workshop) -> Design:
    """Where the search starts: about what it chose for our own corpus at each size."""
    budget, tokens = workshop.budget, len(workshop.words.stream)
    enough = (step for step in _LADDERS["vocabulary"] if step >= len(workshop.ranked_words))
    words = min((budget - 100_000) / 42, next(enough, math.inf))
    classes = min(math.sqrt((budget - 150_000) / 8), math.sqrt(tokens) / 8)
    return Design(_nearest("vocabulary", words), _nearest("classes", classes))


class _Search:
    """Climbs each setting's ladder in turn, for as long as the errors clearly fall."""

    def __init__(
        self, workshop: Workshop, tuning: EvalSet, weights: Floats, checkpoint: Checkpoint
    ) -> None:
        self.checkpoint = replace(
            checkpoint, inputs=cache(lambda: (workshop.key, tuning.pinyin, tuning.text))
        )
        self.workshop, self.tuning, self.weights = workshop, tuning, weights
        self.characters = float(np.sum(weights * [len(text) for text in tuning.text]))

    def best(self, design: Design) -> Design:
        errors = self._errors(design, "a first design")
        for name, ladder in _LADDERS.items():
            start = ladder.index(design.setting(name))
            for steps in (ladder[start + 1 :], ladder[:start][::-1]):
                for step in filter(self._differs(name, design), steps):
                    tried = self._errors(design.having(name, step), f"{name} {step}")
                    if self._clearly_fewer(tried, errors):
                        design, errors = design.having(name, step), tried
                    elif errors is not None or step > design.setting(name):
                        break  # but while nothing fits, it goes on down
                if design.setting(name) != ladder[start]:
                    break
        return design

    def _differs(self, name: str, design: Design) -> Callable[[Any], bool]:
        """Past the number of words that there are, vocabularies are all the same."""
        words = len(self.workshop.ranked_words)
        return lambda step: name != "vocabulary" or min(step, design.vocabulary) < words

    def _errors(self, design: Design, change: str) -> Floats | None:
        """By passage, or None if the design does not fit."""

        def trial() -> Container:
            with stage(f"Trying {change}"):
                packed = self.workshop.make(design, {}, _TRIAL_FILL)
                errors = line_errors(self.tuning.text, convert_set(Decoder(packed), self.tuning))
            return Container({}, {"errors": np.array(errors, np.int64)})

        try:
            errors = self.checkpoint.step(design, trial).arrays["errors"]
        except TooSmall:
            return None
        by_passage = np.bincount(self.tuning.passages, self.weights * errors).astype(np.float64)
        note(f"  {change}: CER {by_passage.sum() / self.characters:.2%}")
        return by_passage

    @staticmethod
    def _clearly_fewer(tried: Floats | None, errors: Floats | None) -> bool:
        """By more than the standard error of the difference, so that noise seldom decides."""
        if tried is None or errors is None:
            return tried is not None
        return bool(np.sum(errors - tried) > np.sqrt(np.sum((errors - tried) ** 2)))


def _nearest(name: str, wanted: float) -> int:
    return int(min(_LADDERS[name], key=lambda step: abs(math.log((step + 1) / (wanted + 1)))))


def _hold_out(words: Words) -> tuple[Words, EvalSet | None]:
    rest, part = split_off(words)
    held_out = as_documents(part)
    if sum(len(han_only("".join(d.paragraphs))) for d in held_out) >= _LEAST_TUNING_CHARACTERS:
        return rest, annotated_set("held-out text", held_out)
    log.warning(
        "too little text to hold any out, so the settings are not tuned; give more, or --dev"
    )
    return words, None


def _checked(weights: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(weights, Mapping):
        raise ImeError(f'weights are a dictionary, like {{"chat": 3}}, not {weights!r}')
    for domain, weight in weights.items():
        if not isinstance(weight, int | float) or not 1 / _MOST_WEIGHT <= weight <= _MOST_WEIGHT:
            raise ImeError(
                f"the weight of {domain} must be from {1 / _MOST_WEIGHT} to {_MOST_WEIGHT}, "
                f"not {weight!r}"
            )
    return {domain: float(weights[domain]) for domain in sorted(weights)}


def _check_domains(weights: Mapping[str, float], words: Words) -> None:
    domains = {fields["domain"] for fields in words.fields if "domain" in fields}
    if unknown := sorted(set(weights) - domains):
        cure = f"choose from {', '.join(sorted(domains)[:20])}" if domains else None
        raise ImeError(
            f"no document has the domain {unknown[0]!r} of --weights; "
            + (cure or 'use JSON Lines with a "domain" field')
        )
