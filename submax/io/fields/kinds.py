"""Annotations for the arguments of oracles and constraints.

They say what data an argument holds. The request schemas, the reading of uploads and the lining up of rows by their
labels all follow from them, whatever the argument is called.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Annotated, Any

from submax.io.sources import Shape


class Role(Enum):
    """What a field's rows and columns stand for."""

    BY_ITEM = auto()  # an entry for each item
    BY_CLIENT = auto()  # an entry for each client, element or feature
    ITEM_ROWS = auto()  # a row for each item, of features or elements
    ITEM_POINTS = auto()  # a row of coordinates for each item
    CLIENT_POINTS = auto()  # a row of coordinates for each client
    ITEMS_BY_CLIENTS = auto()
    ITEMS_BY_ITEMS = auto()
    GIVEN_ROWS = auto()  # more rows of the form that the items have, which cannot be picked
    PARTS = auto()  # other oracles or constraints
    OTHER = auto()  # its rows are neither items nor clients


@dataclass(frozen=True)
class FieldKind:
    component: str  # its name in the OpenAPI document
    shape: Shape | None = None  # what an upload must give, where one may stand
    role: Role = Role.OTHER


ItemNumbers = Annotated[Any, FieldKind("Numbers", Shape.NUMBERS, Role.BY_ITEM)]
ClientNumbers = Annotated[Any, FieldKind("Numbers", Shape.NUMBERS, Role.BY_CLIENT)]
NumberOrItemNumbers = Annotated[Any, FieldKind("NumberOrNumbers", Shape.NUMBERS, Role.BY_ITEM)]
NumberOrClientNumbers = Annotated[Any, FieldKind("NumberOrNumbers", Shape.NUMBERS, Role.BY_CLIENT)]
ElementWeights = Annotated[Any, FieldKind("ElementWeights", Shape.NUMBERS, Role.BY_CLIENT)]
SetValues = Annotated[Any, FieldKind("Numbers", Shape.NUMBERS)]
LabelsLike = Annotated[Any, FieldKind("Labels", Shape.NAMES, Role.BY_ITEM)]
GroupsLike = Annotated[Any, FieldKind("Groups", Shape.NAMES, Role.BY_ITEM)]

FeaturesLike = Annotated[Any, FieldKind("MatrixOrSparse", Shape.MATRIX, Role.ITEM_ROWS)]
SetsLike = Annotated[Any, FieldKind("Sets", Shape.SETS, Role.ITEM_ROWS)]
ItemPoints = Annotated[Any, FieldKind("MatrixOrSparse", Shape.POINTS, Role.ITEM_POINTS)]
ClientPoints = Annotated[Any, FieldKind("MatrixOrSparse", Shape.POINTS, Role.CLIENT_POINTS)]
ClientDistances = Annotated[Any, FieldKind("Distances", Shape.DISTANCES, Role.ITEMS_BY_CLIENTS)]
ClientSimilarities = Annotated[Any, FieldKind("MatrixOrSparse", Shape.MATRIX, Role.ITEMS_BY_CLIENTS)]
GivenRows = Annotated[Any, FieldKind("GivenRows", Shape.MATRIX, Role.GIVEN_ROWS)]
ItemDistances = Annotated[Any, FieldKind("Matrix", Shape.DISTANCES, Role.ITEMS_BY_ITEMS)]
ItemSimilarities = Annotated[Any, FieldKind("MatrixOrSparse", Shape.MATRIX, Role.ITEMS_BY_ITEMS)]
KernelLike = Annotated[Any, FieldKind("Matrix", Shape.MATRIX, Role.ITEMS_BY_ITEMS)]

EdgesLike = Annotated[Any, FieldKind("Edges", Shape.EDGES)]
HyperedgesLike = Annotated[Any, FieldKind("Hyperedges")]
GroupLimits = Annotated[Any, FieldKind("GroupLimits")]
ItemsLike = Annotated[Any, FieldKind("Items")]
TermsLike = Annotated[Any, FieldKind("Terms", role=Role.PARTS)]
ConstraintsLike = Annotated[Any, FieldKind("Constraints", role=Role.PARTS)]
