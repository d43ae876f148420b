"""Annotations for the arguments of oracles and constraints. The request schemas are derived from them."""

from dataclasses import dataclass
from typing import Annotated, Any

from submax.io.sources import Shape


@dataclass(frozen=True)
class Kind:
    component: str  # its name in the OpenAPI document
    shape: Shape | None = None  # what an upload must give, where one may stand


MatrixLike = Annotated[Any, Kind("Matrix", Shape.MATRIX)]
SparseLike = Annotated[Any, Kind("MatrixOrSparse", Shape.MATRIX)]
DistancesLike = Annotated[Any, Kind("Distances", Shape.MATRIX)]
VectorLike = Annotated[Any, Kind("Numbers", Shape.NUMBERS)]
NumberOrVector = Annotated[Any, Kind("NumberOrNumbers", Shape.NUMBERS)]
ElementWeights = Annotated[Any, Kind("ElementWeights", Shape.NUMBERS)]
LabelsLike = Annotated[Any, Kind("Labels", Shape.NAMES)]
GroupsLike = Annotated[Any, Kind("Groups", Shape.NAMES)]
EdgesLike = Annotated[Any, Kind("Edges", Shape.EDGES)]
SetsLike = Annotated[Any, Kind("Sets", Shape.SETS)]
HyperedgesLike = Annotated[Any, Kind("Hyperedges")]
GroupLimits = Annotated[Any, Kind("GroupLimits")]
ItemsLike = Annotated[Any, Kind("Items")]
TermsLike = Annotated[Any, Kind("Terms")]
ConstraintsLike = Annotated[Any, Kind("Constraints")]
