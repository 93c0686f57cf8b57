"""Build, prune, pack and test n-gram models for Chinese pinyin input.

The names in `__all__`, and `__version__`, are the public API (docs/reference/api.md).
Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ime.base.errors import ImeError
    from ime.data.text.corpus import Corpus
    from ime.eval.cer import score
    from ime.eval.outside_engine import OutsideEngine
    from ime.experiments.compare import compare
    from ime.experiments.evaluate import evaluate
    from ime.experiments.perplexity import perplexity
    from ime.experiments.rescoring_engine import RescoringEngine
    from ime.experiments.sweep import sweep
    from ime.experiments.thresholds import thresholds
    from ime.input.engine import Engine
    from ime.input.explain import explain
    from ime.input.history import History
    from ime.input.session import Session
    from ime.lm.composed.recipes import Recipe
    from ime.lm.pruning.level import Level
    from ime.models.build import build
    from ime.models.export import export
    from ime.models.model import Model
    from ime.models.prune import prune
    from ime.models.train import train

    __version__: str

__all__ = [
    "Corpus",
    "Engine",
    "History",
    "ImeError",
    "Level",
    "Model",
    "OutsideEngine",
    "Recipe",
    "RescoringEngine",
    "Session",
    "build",
    "compare",
    "evaluate",
    "explain",
    "export",
    "perplexity",
    "prune",
    "score",
    "sweep",
    "thresholds",
    "train",
]

# Imported on first use, so that `ime --help` loads no numba and converting loads no pypinyin.
_HOMES = {
    "Corpus": "data.text.corpus",
    "Engine": "input.engine",
    "History": "input.history",
    "ImeError": "base.errors",
    "Level": "lm.pruning.level",
    "Model": "models.model",
    "OutsideEngine": "eval.outside_engine",
    "Recipe": "lm.composed.recipes",
    "RescoringEngine": "experiments.rescoring_engine",
    "Session": "input.session",
    "build": "models.build",
    "compare": "experiments.compare",
    "evaluate": "experiments.evaluate",
    "explain": "input.explain",
    "export": "models.export",
    "perplexity": "experiments.perplexity",
    "prune": "models.prune",
    "score": "eval.cer",
    "sweep": "experiments.sweep",
    "thresholds": "experiments.thresholds",
    "train": "models.train",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("pinyin-ime-lab")
        if name not in _HOMES:
            raise AttributeError(f"module 'ime' has no attribute {name!r}")
        return getattr(import_module(f"ime.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
