"""Training unpruned models."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path

from ime.base.checkpoint import Checkpoint, folder_beside
from ime.base.errors import ImeError, choose, log, require_range
from ime.base.files import StrPath, check_writable
from ime.base.fingerprints import file_fingerprint
from ime.base.limits import MOST_WORDS
from ime.base.parallel import scheduled
from ime.base.sizes import parse_size
from ime.base.spill import resident, within
from ime.data.text.corpus import Corpus, CorpusSource, as_corpus, corpus_files, corpus_recipe
from ime.data.text.corpus_words import words_of
from ime.data.text.tokens import Words
from ime.decoder.search_limits import pack_small
from ime.lm.composed.formula import FirstPass, walk
from ime.lm.composed.model import ComposedModel
from ime.lm.composed.recipes import Recipe
from ime.lm.files.arpa_writer import is_arpa
from ime.lm.model import Settings
from ime.lm.smoothing.estimation import parse_discounts
from ime.lm.smoothing.methods import parse_smoother
from ime.lm.trie import MAX_ORDER
from ime.models.model import Model, as_model
from ime.models.train_backoff import Trainer, estimate, lexicon_of
from ime.models.train_composed import compose, divided
from ime.models.train_mixed import mixed

_VOCABULARY = 25_000
_SECONDS_WORTH_SAVING = 60
_USUAL_MEMORY = 10**9  # beside what the process has already


@scheduled
def train(
    corpus: CorpusSource = None,
    *,
    output: StrPath | None = None,
    unit: str = "word",
    order: int = 3,
    smoothing: str = "absolute",
    discounts: str | float | Sequence[float] | None = None,
    vocabulary: int | None = None,
    dev: CorpusSource = None,
    mix: bool = False,
    recipe: Recipe | StrPath | None = None,
    first_pass: Model | StrPath | None = None,
    memory: int | str | None = None,
    scheduler: str | None = None,
) -> Model:
    """An unpruned model of a corpus, or of the built-in one.

    `vocabulary` is the most words to keep beside single characters: by default 25,000, or just
    the tokens of segmented text. What is tuned uses `dev`, or holds some text out. With `mix`, each
    path of the corpus has a tuned weight. With a `recipe`, the model is composed, and the options
    before `dev` are those of its first pass, unless a `first_pass` is given. `memory` bounds the
    process, and `scheduler` is the address of a Dask cluster. With an `output`, the model is
    saved there, and interrupted training resumes.
    """
    corpus, design = as_corpus(corpus), None if recipe is None else Recipe.load(recipe)
    options = training_recipe(corpus, unit, order, smoothing, vocabulary, discounts)
    if first_pass is not None and not design:
        raise ImeError("--first-pass makes the lists for a composed model; give --recipe too")
    if first_pass is not None and options != training_recipe(corpus, "word", 3, "absolute", None):
        raise ImeError("--first-pass is trained already; drop --order and the options like it")
    if mix and design:
        raise ImeError("--mix makes a back-off model; train that, and give it as --first-pass")
    if options["vocabulary"] is None:
        options["closed_vocabulary"] = True
    smoother, tuning = parse_smoother(smoothing), None if dev is None else corpus._for(dev)
    if tuning:
        if not (smoother.tuned or mix or design):
            raise ImeError(f"{smoothing} is not tuned; drop --dev, or give {smoothing}+tuned")
        options["dev"] = str(tuning)
    needs_all = {
        "--recipe": design,
        "--mix": mix,
        "--clusters": corpus.clusters,
        f"--smoothing {smoothing}": smoother.tuned or smoother.selection,
    }
    whole = next((name for name, given in needs_all.items() if given), None)
    if whole and memory is not None:
        raise ImeError(f"{whole} needs all the counts in memory; drop it, or drop --memory")
    bound = resident() + _USUAL_MEMORY if memory is None else parse_size(memory)
    texts = [corpus, *filter(None, [tuning])]
    files = [file for text in texts for file in corpus_files(text)]
    to_arpa = output is not None and is_arpa(output)
    if output is not None:
        others = (Path(x) for x in (recipe, first_pass) if isinstance(x, str | PathLike))
        check_writable(output, inputs=[*files, *others])
    if design and to_arpa:
        raise ImeError("ARPA cannot hold a composed model; name the output like model.ime")

    checkpoint = _checkpoint(output, files, [*map(corpus_recipe, texts)], options, mix)
    held_out = words_of(tuning, whole=bool(design)) if tuning else None
    with within(None if whole else bound, warn=memory is not None):
        if design:
            model = Model(_composed(corpus, options, held_out, design, first_pass, checkpoint))
        elif mix:
            model = Model(mixed(corpus, options, held_out, checkpoint))
        else:
            words = words_of(corpus, checkpoint=checkpoint)
            found = estimate(words, options, held_out, checkpoint, readings=not to_arpa)
            model = Model(replace(found, counts=None, unselected=None) if to_arpa else found)
    if output is not None:
        model.save(output)
        checkpoint.clear()
    return model


def _checkpoint(output: StrPath | None, files: list[Path], *options: object) -> Checkpoint:
    """Text is hashed only when a step is saved or sought, so it may have changed by then."""
    as_read = [file.stat().st_mtime_ns for file in files]
    inputs = cache(lambda: (file_fingerprint(files), as_read, options))
    return Checkpoint(folder_beside(output), inputs, _SECONDS_WORTH_SAVING)


def _composed(
    corpus: Corpus,
    options: Settings,
    dev: Words | None,
    design: Recipe,
    first_pass: Model | StrPath | None,
    checkpoint: Checkpoint,
) -> ComposedModel:
    first = None if first_pass is None else as_model(first_pass)._searchable
    if first and not dev and any(isinstance(part, FirstPass) for _, part in walk(design._part)):
        log.warning(
            "if the first pass has seen this corpus, its weight will be too high; give --dev"
        )
    whole = words_of(corpus, whole=True, checkpoint=checkpoint)
    words, held_out = divided(whole, dev)
    if first is None:
        trainer = Trainer(words, lexicon_of(whole, options), options, held_out)
        first = pack_small(trainer.model(options["smoothing"], options["order"]))
    model = compose(design, first, words, held_out, checkpoint)
    made = corpus_recipe(corpus) | ({"dev": options["dev"]} if dev else {}) | model.design._given
    return replace(model, recipe=made | {"first_pass": first.recipe})


def training_recipe(
    corpus: Corpus,
    unit: str,
    order: int,
    smoothing: str,
    vocabulary: int | None,
    discounts: str | float | Sequence[float] | None = None,
) -> Settings:
    """The options of training, checked and with their defaults filled in."""
    smoother = parse_smoother(smoothing)
    require_range("--order", order, 1, MAX_ORDER)
    usual = choose("unit", unit, {"word": None if corpus.segmented else _VOCABULARY, "char": 0})
    if vocabulary is not None:
        if unit == "char":
            raise ImeError("--vocabulary counts words; drop it, or use --unit word")
        require_range("--vocabulary", vocabulary, 0, MOST_WORDS)
    recipe = corpus_recipe(corpus) | {
        "unit": unit,
        "order": int(order),
        "smoothing": smoothing,
        "vocabulary": usual if vocabulary is None else int(vocabulary),
    }
    if discounts is not None:
        recipe["discounts"] = _as_text(discounts)
        parse_discounts(recipe["discounts"], smoother, order)
    return recipe


def _as_text(discounts: object) -> str:
    """Numbers have commas between them, and lists of numbers slashes."""
    if isinstance(discounts, str) or not isinstance(discounts, Iterable):
        return str(discounts)
    parts = list(discounts)
    return ("/" if any(isinstance(part, Iterable) for part in parts) else ",").join(
        map(_as_text, parts)
    )
