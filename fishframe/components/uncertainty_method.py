"""`UncertaintyMethod`: how sure is that estimate?"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from attrs import frozen

from fishframe.components.arrays import Array
from fishframe.components.estimation_model import Estimate
from fishframe.components.settings import Component


@frozen(kw_only=True)
class UncertaintyMethod(Component, ABC):
    """How sure is that estimate?"""

    kind: ClassVar[str] = "uncertainty-method"

    def needs(self) -> set[str]:
        """The fields of `Estimate` that it reads."""
        return set()

    @abstractmethod
    def draw(self, estimate: Estimate, count: int, random: np.random.Generator) -> tuple[Array, Array]:
        """Joint draws of B/Bmsy and F/Fmsy, each [draw, replicate]."""
