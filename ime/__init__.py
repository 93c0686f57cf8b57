"""Build, prune, pack and test n-gram models for Chinese pinyin input.

The names in `__all__`, and `__version__`, are the public API (docs/reference/api.md).
Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ime.base.errors import ImeError
    from ime.building.build import build
    from ime.data.corpora.corpus import Corpus
    from ime.eval.cer import score
    from ime.eval.outside_engine import OutsideEngine
    from ime.eval.reports.results import load_study
    from ime.evaluation.evaluate import evaluate
    from ime.evaluation.perplexity import perplexity
    from ime.evaluation.rescoring_engine import RescoringEngine
    from ime.input.engine import Engine
    from ime.input.explain import explain
    from ime.input.history import History
    from ime.input.session import Session
    from ime.lm.composed.recipes import Recipe
    from ime.lm.pruning.level import Level
    from ime.models.export import export
    from ime.models.model import Model
    from ime.models.prune import prune
    from ime.studies.compare import compare
    from ime.studies.sweep import sweep
    from ime.studies.thresholds import thresholds
    from ime.training.train import train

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
    "load_study",
    "perplexity",
    "prune",
    "score",
    "sweep",
    "thresholds",
    "train",
]

# Imported on first use, so that `ime --help` loads no numba and converting loads no pypinyin.
_HOMES = {
    "Corpus": "data.corpora.corpus",
    "Engine": "input.engine",
    "History": "input.history",
    "ImeError": "base.errors",
    "Level": "lm.pruning.level",
    "Model": "models.model",
    "OutsideEngine": "eval.outside_engine",
    "Recipe": "lm.composed.recipes",
    "RescoringEngine": "evaluation.rescoring_engine",
    "Session": "input.session",
    "build": "building.build",
    "compare": "studies.compare",
    "evaluate": "evaluation.evaluate",
    "explain": "input.explain",
    "export": "models.export",
    "load_study": "eval.reports.results",
    "perplexity": "evaluation.perplexity",
    "prune": "models.prune",
    "score": "eval.cer",
    "sweep": "studies.sweep",
    "thresholds": "studies.thresholds",
    "train": "training.train",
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
