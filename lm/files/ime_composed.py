"""Composed models, to and from `.ime` files.

The header has the recipe as `design`, the first pass's header as `first`, and each table's number
of n-grams by level as `entries`. A table is named by its pattern, as in `w | w2 w1`.

    first NAME                 each array of the packed first pass
    predictive, conditional    each word's classes
    values PATH                the tuned `Values` of the part at that path in the formula
    PATTERN: FIELD             each array of the table's `ContextTree`
    PATTERN: discounts         the table's untuned discounts, by level

A path lists a part's place within each enclosing part, starting from `0` for the whole formula.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ime.base.container import Container
from ime.lm.composed.formula import Smoothed, parse, patterns
from ime.lm.composed.likelihood import Values
from ime.lm.composed.model import ComposedModel, FirstPassModel, untuned
from ime.lm.composed.recipes import Recipe, given_settings, needed_numbers
from ime.lm.composed.table import ContextTree, Table
from ime.lm.composed.text import ClassMaps
from ime.lm.packing.checks import is_sound
from ime.lm.packing.layout import PackedModel

_FIRST = "first "


def composed_container(model: ComposedModel, blank: bool = False) -> Container:
    """With `blank`, tables are placeholders of their full size, for measuring the whole model."""
    first = model.first_pass.packed.container
    arrays: dict[str, NDArray[Any]] = {_FIRST + name: each for name, each in first.arrays.items()}
    arrays |= {"predictive": model.classes.predictive, "conditional": model.classes.conditional}
    arrays |= {f"values {name}": value.ravel() for name, value in model.values.items()}
    for pattern, table in model.tables.items():
        tree = ContextTree.blank(table.contexts, sum(table.entries)) if blank else table.tree
        arrays |= {f"{pattern}: {name}": each for name, each in tree._asdict().items()}
        arrays[f"{pattern}: discounts"] = table.discounts.ravel()
    header = {
        "kind": "composed",
        "recipe": model.provenance,
        "design": given_settings(model.recipe),  # the format's name for a `Recipe`
        "first": first.header,
        "entries": {str(pattern): table.entries for pattern, table in model.tables.items()},
    }
    return Container(header, arrays)


def composed_model(container: Container) -> ComposedModel:
    """Read a composed model. Raises one of `MALFORMED` if the container is not valid."""
    header, arrays = container.header, container.arrays
    own = {name.removeprefix(_FIRST): a for name, a in arrays.items() if name.startswith(_FIRST)}
    first = PackedModel(Container(header["first"], own))
    recipe = Recipe(**header["design"])
    if not is_sound(first):
        raise ValueError("its first pass is not sound")
    maps = arrays["predictive"], arrays["conditional"]
    sound = all(
        len(each) == first.sizes[0] and 0 <= each.min() <= each.max() < 2**20 for each in maps
    )
    sound &= all(getattr(recipe, name) for name in needed_numbers(recipe))

    tables = {}
    for pattern in patterns(parse(recipe.model), Smoothed):
        tree = ContextTree(*(arrays[f"{pattern}: {name}"] for name in ContextTree._fields))
        discounts = arrays[f"{pattern}: discounts"].reshape(len(pattern.context) + 1, -1)
        sound &= tree.is_sound() and discounts.shape[1] >= 3
        entries = [*map(int, header["entries"][str(pattern)])]
        tables[pattern] = Table(tree, len(tree.symbol), entries, discounts.astype(np.float64))
    if not sound:
        raise ValueError("its tables are not sound")
    values: Values = {
        name: arrays[f"values {name}"].astype(np.float64).reshape(like.shape)
        for name, like in untuned(recipe, tables).items()
    }
    if not all(arrays[f"values {name}"].dtype == np.float64 for name in values):
        raise ValueError("its values are not numbers of the right kind")
    classes = ClassMaps.of(*maps)
    return ComposedModel(
        recipe, FirstPassModel(first), classes, tables, values, dict(header["recipe"])
    )
