"""Training a composed model, and the first pass whose lists it rescores."""

from dataclasses import replace

from ime.base.checkpoint import Checkpoint
from ime.base.errors import log
from ime.base.files import StrPath
from ime.data.corpora.corpus import corpus_provenance
from ime.data.held_out.tuning_split import MOST_HELD_OUT, split, split_off
from ime.data.words.corpus_words import words_of
from ime.data.words.tokens import Words
from ime.decoder.packing_presets import pack_small
from ime.lm.composed.formula import FirstPass, parse, walk
from ime.lm.composed.model import ComposedModel, FirstPassModel
from ime.lm.composed.recipes import Recipe, given_settings
from ime.lm.composed.text import Text, text_of
from ime.lm.composed.training import ComposedTrainer
from ime.models.model import Model, as_model
from ime.training.plan import TrainingPlan
from ime.training.train_backoff import BackoffTrainer, lexicon_of


def train_composed(
    plan: TrainingPlan,
    recipe: Recipe,
    first_pass: Model | StrPath | None,
    checkpoint: Checkpoint,
) -> ComposedModel:
    """With no `first_pass`, one is trained with the plan."""
    dev = plan.dev_words(whole=True)
    packed = None if first_pass is None else as_model(first_pass, plan.corpus.encoding)._decodable
    mixes_it_in = any(isinstance(part, FirstPass) for _, part in walk(parse(recipe.model)))
    if packed and mixes_it_in and not dev:
        log.warning(
            "if the first pass has seen this corpus, its weight will be too high; give --dev"
        )
    whole = words_of(plan.training_text, whole=True, checkpoint=checkpoint)
    words, held_out = split_for_tuning(whole, dev)
    if packed is None:
        lexicon = lexicon_of(whole.counts, plan)
        packed = pack_small(BackoffTrainer(words, lexicon, plan, held_out).model())
    first = FirstPassModel(packed)
    text, tuning = texts_for(first, words, held_out)
    model = ComposedTrainer(first, text, tuning, checkpoint=checkpoint).model(recipe)
    provenance = corpus_provenance(plan.corpus) | ({"dev": str(plan.dev)} if dev else {})
    provenance |= given_settings(model.recipe) | {"first_pass": packed.provenance}
    return replace(model, provenance=provenance)


def split_for_tuning(words: Words, dev: Words | None) -> tuple[Words, Words]:
    """Text to count, and text to tune on."""
    if dev is None:
        return split_off(words, MOST_HELD_OUT)
    return words, split(dev, MOST_HELD_OUT)[1] if len(dev.stream) > MOST_HELD_OUT else dev


def texts_for(first_pass: FirstPassModel, *texts: Words) -> list[Text]:
    """The texts in the first pass's tokens, which every part of a composed model shares."""
    model = first_pass.model
    return [text_of(words, model.lexicon, split=not model.closed_vocabulary) for words in texts]
