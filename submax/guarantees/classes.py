"""What is established about a set function on this input."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

FunctionClass = Literal[
    "monotone_submodular", "submodular", "weakly_submodular", "relative_gains", "monotone", "general"
]
NONNEGATIVE = "non-negative"  # the one key of `Run.violations` that leaves the class and the bound standing


@dataclass(frozen=True)
class Traits:
    function_class: FunctionClass
    nonnegative: bool = True
    target: bool = False  # monotone submodular terms plus metric dispersions
    zeta: float = 1.0  # of relative gains
    degree: int | None = None  # supermodular degree, where it is established
    slack: float = 0.0  # per item: how far off the class's inequalities may be, when a check passed within tolerance
    assumptions: tuple[str, ...] = ()  # what the caller asserted
    shortfalls: tuple[str, ...] = ()  # sentences on why the class is no better
    notes: tuple[str, ...] = ()  # sentences that every basis carries
    bottleneck: str = ""  # such as "metric k_center", where one distance decides the value
    other_clients: bool = False  # than the items

    @property
    def monotone(self) -> bool:
        return self.function_class not in ("submodular", "general")

    @property
    def submodular(self) -> bool:
        return self.function_class in ("monotone_submodular", "submodular")


MONOTONE_SUBMODULAR = Traits("monotone_submodular")


def of_sum(terms: Sequence[tuple[float, Traits]]) -> Traits:
    """The traits of Σ scale · f, for positive scales."""
    traits = [term for _, term in terms]
    beyond = [term for term in traits if term.function_class != "monotone_submodular"]
    classes = {term.function_class for term in beyond}
    function_class: FunctionClass
    if not beyond:
        function_class = "monotone_submodular"
    elif classes in ({"submodular"}, {"weakly_submodular"}) or len(beyond) == 1:
        function_class = beyond[0].function_class
    else:
        function_class = "monotone" if all(term.monotone for term in beyond) else "general"
    return replace(
        _merged(function_class, terms),
        nonnegative=all(term.nonnegative for term in traits),
        target=function_class == "weakly_submodular" and all(term.target for term in beyond),
        zeta=beyond[0].zeta if beyond else 1.0,
    )


def of_max(terms: Sequence[tuple[float, Traits]]) -> Traits:
    """The traits of max scale · f."""
    merged = _merged("monotone" if all(term.monotone for _, term in terms) else "general", terms)
    return replace(merged, nonnegative=any(term.nonnegative for _, term in terms))


def _merged(function_class: FunctionClass, terms: Sequence[tuple[float, Traits]]) -> Traits:
    return Traits(
        function_class,
        slack=sum(scale * term.slack for scale, term in terms),
        assumptions=tuple(dict.fromkeys(text for _, term in terms for text in term.assumptions)),
        shortfalls=tuple(dict.fromkeys(text for _, term in terms for text in term.shortfalls)),
        notes=tuple(dict.fromkeys(text for _, term in terms for text in term.notes)),
    )
