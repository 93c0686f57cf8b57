"""Build, prune, pack and test n-gram models for Chinese pinyin input.

The names in `__all__` are the public API (docs/api.md). Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ime.building import build
    from ime.comparing import compare
    from ime.data.corpus import Corpus
    from ime.data.errors import ImeError
    from ime.engine import Engine
    from ime.eval.metrics import score
    from ime.eval.outside import OutsideEngine
    from ime.evaluation import evaluate
    from ime.explanation import explain
    from ime.exporting import export
    from ime.history import History
    from ime.lm.composed.recipes import Recipe
    from ime.lm.level import Level
    from ime.measures import perplexity
    from ime.model import Model
    from ime.pruning import prune
    from ime.session import Session
    from ime.studies import sweep, thresholds
    from ime.training import train

__all__ = [
    "Corpus",
    "Engine",
    "History",
    "ImeError",
    "Level",
    "Model",
    "OutsideEngine",
    "Recipe",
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
    "Corpus": "data.corpus",
    "Engine": "engine",
    "History": "history",
    "ImeError": "data.errors",
    "Level": "lm.level",
    "Model": "model",
    "OutsideEngine": "eval.outside",
    "Recipe": "lm.composed.recipes",
    "Session": "session",
    "build": "building",
    "compare": "comparing",
    "evaluate": "evaluation",
    "explain": "explanation",
    "export": "exporting",
    "perplexity": "measures",
    "prune": "pruning",
    "score": "eval.metrics",
    "sweep": "studies",
    "thresholds": "studies",
    "train": "training",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'ime' has no attribute {name!r}")
        return getattr(import_module(f"ime.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
