"""A design: the settings of a model that `build` chooses among."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from ime.lm.model import Provenance
from ime.lm.packing.pack import Precision


@dataclass(frozen=True)
class Design:
    vocabulary: int
    classes: int
    order: int = 3
    smoothing: str = "ordinary"
    rounds: int = 0  # rounds of measuring errors for `confusion`. At 0, relative entropy prunes
    priced: bool = True  # whether each n-gram's loss is divided by its cost in bits
    shrink: float = 0.8
    bits: Precision = Precision()
    trained: bool = False  # whether its values are trained to convert the training text
    calibration: tuple[float, ...] = ()  # a coefficient for each feature, if it is calibrated

    @property
    def estimate(self) -> tuple[int, int, int, str]:
        """The settings of the model before it is pruned."""
        return self.vocabulary, self.classes, self.order, self.smoothing

    def setting(self, name: str) -> Any:
        """The value of a field of the design, or of a field of its `bits`."""
        return getattr(self.bits if name in Precision._fields else self, name)

    def having(self, name: str, value: Any) -> "Design":
        if name in Precision._fields:
            return self.having("bits", self.bits._replace(**{name: value}))
        return replace(self, **{name: value})

    @property
    def provenance(self) -> Provenance:
        criterion = "confusion" if self.rounds else "relative-entropy"
        settings = asdict(self) | {"calibration": bool(self.calibration)}
        return {"unit": "word", "criterion": criterion, "free_start": True} | settings
