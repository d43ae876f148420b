"""Annotations for the arguments of oracles and constraints. The request schemas are derived from them."""

from dataclasses import dataclass
from typing import Annotated, Any

from submax.io.sources import Shape


@dataclass(frozen=True)
class FieldKind:
    component: str  # its name in the OpenAPI document
    shape: Shape | None = None  # what an upload must give, where one may stand


MatrixLike = Annotated[Any, FieldKind("Matrix", Shape.MATRIX)]
SparseLike = Annotated[Any, FieldKind("MatrixOrSparse", Shape.MATRIX)]
DistancesLike = Annotated[Any, FieldKind("Distances", Shape.MATRIX)]
VectorLike = Annotated[Any, FieldKind("Numbers", Shape.NUMBERS)]
NumberOrVector = Annotated[Any, FieldKind("NumberOrNumbers", Shape.NUMBERS)]
ElementWeights = Annotated[Any, FieldKind("ElementWeights", Shape.NUMBERS)]
LabelsLike = Annotated[Any, FieldKind("Labels", Shape.NAMES)]
GroupsLike = Annotated[Any, FieldKind("Groups", Shape.NAMES)]
EdgesLike = Annotated[Any, FieldKind("Edges", Shape.EDGES)]
SetsLike = Annotated[Any, FieldKind("Sets", Shape.SETS)]
HyperedgesLike = Annotated[Any, FieldKind("Hyperedges")]
GroupLimits = Annotated[Any, FieldKind("GroupLimits")]
ItemsLike = Annotated[Any, FieldKind("Items")]
TermsLike = Annotated[Any, FieldKind("Terms")]
ConstraintsLike = Annotated[Any, FieldKind("Constraints")]
