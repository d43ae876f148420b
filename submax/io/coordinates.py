"""Where the rows of a table lie, and how to measure between them. Columns are chosen on evidence, or with a warning."""

from collections.abc import Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.errors import InvalidProblem, first_few, show
from submax.io.columns import Form, fold, globe_order, names_a_place, names_a_thing, names_an_axis_with_unit
from submax.io.files.array_files import Array
from submax.io.files.content import Column, Content, Description, numbered, unreadable
from submax.io.notices import notice
from submax.io.places import plausibility, reading
from submax.io.places.reading import PlaceColumns, Places, Surface
from submax.io.placings import EMBEDDING_FROM, Evidence, Placing, placings

_FOR_VECTORS = ("cosine", "angular", "jaccard")  # metrics that make no sense of a place
_VECTOR_FORMS = ("embedding", "numbers")
_LIST_IS_EMBEDDING_FROM = 8  # numbers, whatever the column is called
_OUTWEIGHS_FROM = 0.8  # of the variance of all the columns
_LISTED = 8  # columns in a message


@dataclass(frozen=True)
class Coordinates:
    columns: list[str]  # naming these again, with `metric`, gives the same points; empty for a whole array
    points: Any  # a row each; latitude and then longitude on the globe
    metric: str
    form: Form = "numbers"  # "globe", "plane", "embedding" or "numbers"
    crs: str = ""  # of a plane, if the table states it

    def on_globe(self) -> NDArray[Any] | None:
        """Latitudes and longitudes, unless the points lie on no known part of the globe."""
        if self.form == "globe":
            return np.asarray(self.points)
        return Places(self.points[:, :2], "plane", self.crs).on_globe().points if self.crs else None


def read_coordinates(
    table: Content,
    *,
    columns: Sequence[int] = (),
    metric: str | None = None,
    taken: Set[int] = frozenset(),
    labels: Sequence[str] | None = None,
    like: Coordinates | None = None,
) -> Coordinates:
    """The user named `columns`, and those in `taken` have another role. `labels` name rows in messages.

    If the table is of clients, `like` are the sites' coordinates, and the result lies in the same space.
    """
    metric = like.metric if like else metric
    if table.description.rows == 0:
        raise unreadable("The table has no rows.")
    if table.description.kind != "table" and not (columns or taken):
        found = _read_whole_array(table, metric, labels)
    else:
        if like:
            placing = _placing_like(table.description, list(columns), taken, like)
        elif columns:
            placing = _named_placing(table.description.columns, list(columns), metric)
        else:
            placing = _chosen_placing(table, taken, metric)
        source = PlaceColumns(table, placing.columns, lambda: labels)
        is_guess = placing.evidence >= Evidence.HINT and not (columns or like)
        found = _read_guess(source, placing.form, metric) if is_guess else _read(source, placing.form, metric, like)
    if like and _width(found.points) != _width(like.points):
        raise unreadable(
            f"The clients have {_width(found.points)} coordinates, but the sites have {_width(like.points)}."
        )
    return found


def default_metric(form: Form, width: int) -> str:
    if form == "globe":
        return "haversine"
    return "cosine" if form == "embedding" or width >= EMBEDDING_FROM else "euclidean"


def _chosen_placing(table: Content, taken: Set[int], metric: str | None) -> Placing:
    every = table.description.columns
    found = [each for placing in placings(every, taken) if (each := _judged_by_cells(table, placing, metric))]
    if metric == "haversine":
        found = [placing for placing in found if placing.form != "embedding"]
    # Among the words that a table counts, two may well be x and y.
    found.sort(key=lambda placing: (metric in _FOR_VECTORS and placing.form not in _VECTOR_FORMS, placing.evidence))
    if not found:
        raise unreadable(
            f"The table has no coordinates. Its columns are {_listed([column.name for column in every])}. "
            "Add latitude and longitude, a geometry, or other columns of numbers to measure. "
            "Ids, and columns with another role such as the weight, are not measured."
        )
    best, *others = found
    rivals = [placing for placing in others if placing.evidence == best.evidence < Evidence.HINT]
    if rivals:
        used, unused = (_listed([every[p].name for p in placing.columns]) for placing in (best, rivals[0]))
        detail = f"The rows were placed by {used}, though {unused} could place them too. To choose, name the `columns`."
        notice("columns_guessed", detail)
    return _named_placing(every, best.columns, metric, best.evidence) if best.form in ("plane", "numbers") else best


def _judged_by_cells(table: Content, placing: Placing, metric: str | None) -> Placing | None:
    """Settles what the description leaves open. None if the columns turn out to place nothing."""
    every, positions = table.description.columns, placing.columns
    if placing.form == "numbers":
        return _without_codes(table, placing, metric)
    if placing.form != "pair" or not every[positions[0]].lists:
        return placing
    try:
        width = table.numbers(positions, gaps=True).shape[1]
    except InvalidProblem:  # lists of several lengths, which are refused if nothing else places the rows
        return replace(placing, evidence=Evidence.NONE) if placing.evidence is Evidence.HINT else placing
    if width >= _LIST_IS_EMBEDDING_FROM:
        return Placing(Evidence.EMBEDDING, positions, "embedding")
    return placing if width == 2 else Placing(Evidence.HINT, positions, "embedding")


def _without_codes(table: Content, placing: Placing, metric: str | None) -> Placing | None:
    """Leaves out empty columns, and ids such as 060750479.01. Under jaccard, bits are evidence of a fingerprint."""
    every, used = table.description.columns, placing.columns
    if len(used) >= EMBEDDING_FROM and metric != "jaccard":
        return placing
    filled, bits = [], []
    for position in used:
        if every[position].fault and not every[position].gaps:
            filled.append(position)  # to be refused, with its row
            continue
        values = table.numbers([position], gaps=True)
        if np.isin(values, (0, 1)).all():
            bits.append(position)
        is_id = names_a_thing(every[position].name) and not (values % 1 > 0).any()  # such as store 101.0
        if not (np.isnan(values).all() or is_id or _has_leading_zeros(table, position)):
            filled.append(position)
    if metric == "jaccard" and bits:
        return Placing(Evidence.EMBEDDING if bits == filled else Evidence.NONE, bits, "numbers")
    return replace(placing, columns=filled) if filled else None


def _has_leading_zeros(table: Content, position: int) -> bool:
    is_text = table.description.format in ("csv", "tsv", "xlsx")
    return is_text and any(cell[:1] == "0" and cell[1:2].isdecimal() for cell in table.names(position))


def _named_placing(
    every: Sequence[Column], named: list[int], metric: str | None, evidence: Evidence = Evidence.PRIMARY
) -> Placing:
    """What exactly these columns are, with latitude before longitude and x before y."""
    used = [every[position] for position in named]
    if len(used) > 1 and (place := next((column for column in used if column.place), None)):
        raise InvalidProblem.at("/columns", f"Column {show(place.name)} holds whole places, so name it alone.")
    if len(used) == 1 and used[0].lists:
        is_pair = metric == "haversine" or (names_a_place(used[0].name) and metric not in _FOR_VECTORS)
        return Placing(evidence, named, "pair" if is_pair else "embedding")
    if metric == "haversine" and len(used) == 3 and evidence is Evidence.PLANE:
        return _named_placing(every, named[:2], metric, evidence)  # z is the altitude
    for placing in placings(used):
        is_plane_on_globe = placing.form == "plane" and metric == "haversine" and not used[0].crs
        if len(placing.columns) == len(used) and placing.form != "numbers" and not is_plane_on_globe:
            return Placing(evidence, [named[p] for p in placing.columns], placing.form)
    if metric != "haversine":
        return Placing(evidence, named, "embedding" if any(column.lists for column in used) else "numbers")
    if len(used) != 2:
        found = _listed([column.name for column in used])
        raise InvalidProblem.at(
            "/metric",
            f"haversine needs a latitude and a longitude, but the rows are placed by {found}. Name two `columns`.",
        )
    return Placing(evidence, [named[p] for p in globe_order([column.name for column in used])], "globe")


def _placing_like(table: Description, named: list[int], taken: Set[int], like: Coordinates) -> Placing:
    """The clients' columns that match the sites': by their names, or else by what they are."""
    every = table.columns
    found = [] if named else placings(every, taken)
    is_place = like.form in ("globe", "plane")
    if found and found[0].evidence is Evidence.PRIMARY and (like.form == "globe" or like.crs):
        return found[0]
    by_name = {fold(every[p].name): p for p in named or range(len(every)) if named or p not in taken}
    namesakes = [by_name.get(fold(name), -1) for name in like.columns]
    if namesakes and -1 not in namesakes and (not named or len(named) == len(namesakes)):
        return _named_placing(every, namesakes, like.metric)
    if named:
        return _named_placing(every, named, like.metric)
    if is_place:
        found = [placing for placing in found if placing.form not in _VECTOR_FORMS and placing.evidence < Evidence.HINT]
        found.sort(key=lambda placing: placing.form != like.form)
    else:
        is_unnamed = not like.columns or table.headerless or table.kind != "table"
        found = [p for p in found if is_unnamed or (like.form == "embedding" and p.form in ("embedding", "pair"))]
    if not found:
        raise unreadable(
            f"The sites are placed by {_listed(like.columns)}, but the clients have no such columns. "
            f"Theirs are {_listed([column.name for column in every])}. Give the columns the same names in both tables."
        )
    best, *others = found
    used = _listed([every[p].name for p in best.columns])
    if best.evidence is Evidence.NONE or any(other.evidence == best.evidence for other in others):
        notice(
            "columns_guessed", f"The clients were placed by {used}. To choose, name their columns as the sites' are."
        )
    if best.form == "plane" and like.form == "plane":
        return replace(best, columns=best.columns[: _width(like.points)])
    return _named_placing(every, best.columns, like.metric, best.evidence)


def _read(source: PlaceColumns, form: Form, metric: str | None, like: Coordinates | None) -> Coordinates:
    names = [column.name for column in source.columns]
    if form == "pair" and source.columns[0].lists and (metric in _FOR_VECTORS or source.numbers().shape[1] != 2):
        form = "pair" if metric == "haversine" else "embedding"
    if form in _VECTOR_FORMS:
        points = source.numbers()
        return Coordinates(names, points, metric or default_metric(form, points.shape[1]), form)
    places = _read_places(source, form, metric, like)
    if places.surface == "plane" and places.crs and metric == "haversine":
        places = places.on_globe()
    reading.require_valid(places, source)
    if like:
        places = _in_space_of(like, places, source)
        reading.require_valid(places, source)
    reading.note_doubts(places, source)
    if metric != "haversine" and not like and _are_degrees_on_a_plane(places, source, metric):
        plausibility.note_degrees_as_plane(source.title)
    if metric == "haversine" and form == "globe" and all(map(names_an_axis_with_unit, names)):
        notice(
            "crs_guessed",
            f"The coordinates in {source.title} were read as degrees, because `metric` is haversine, but their "
            "headings name a length. To measure on a plane, leave out `metric`.",
        )
    return Coordinates(names, places.points, metric or default_metric(places.surface, 2), places.surface, places.crs)


def _read_places(source: PlaceColumns, form: Form, metric: str | None, like: Coordinates | None) -> Places:
    expected: Surface | None = None if metric is None else "globe" if metric == "haversine" else "plane"
    if like and like.form == "plane" and np.abs(like.points[:, :2]).max(axis=1).min() > 360:
        expected = None  # Beside projected sites, clients that look like degrees are degrees.
    if form == "geometry":
        return reading.read_geometry(source, expected)
    if form == "pair":
        return reading.read_pairs(source, expected)
    if form == "plane" and source.columns[0].crs:
        return reading.in_stated_system(source.numbers(), source.columns[0].crs, expected)
    return Places(source.numbers(), "globe" if form == "globe" else "plane")


def _are_degrees_on_a_plane(places: Places, source: PlaceColumns, metric: str | None) -> bool:
    """A metric that the user named settles what x and y are, but does not make a plane of latitude and longitude."""
    if places.surface == "globe":
        return metric is not None
    is_stated = metric or places.crs or names_an_axis_with_unit(source.columns[0].name)
    return not is_stated and plausibility.may_be_degrees(places.points[:, :2])


def _in_space_of(sites: Coordinates, clients: Places, source: PlaceColumns) -> Places:
    theirs = f"the sites' {_listed(sites.columns)}"
    if sites.form == "globe":
        if clients.surface == "plane" and not clients.crs:
            raise unreadable(f"The clients' {source.title} are x and y on a plane, but {theirs} are degrees.")
        is_x_and_y = clients.surface == "globe" and any(each.form == "plane" for each in placings(source.columns))
        is_namesake = {fold(column.name) for column in source.columns} == set(map(fold, sites.columns))
        if is_x_and_y and not is_namesake and not _fits(clients, sites):
            raise unreadable(
                f"The sites are placed in degrees, but the clients' {source.title} do not lie among them if they are "
                "read as longitude and latitude. If they are, give them those names."
            )
        return clients.on_globe()
    if sites.form != "plane":
        return clients
    if clients.surface == "plane" and not clients.crs:
        if plausibility.may_be_degrees(clients.points[:, :2]) and np.abs(sites.points[:, :2]).max(axis=1).min() > 360:
            raise unreadable(
                f"The clients' {source.title} look like degrees, but {theirs} are on a plane. "
                "If they are degrees, name them longitude and latitude."
            )
    elif clients.surface == "globe" and not sites.crs:
        raise unreadable(
            f"The clients are placed in degrees, but {theirs} are on a plane with no stated coordinate system. "
            "If those are degrees too, set `metric` to haversine."
        )
    return clients.on_plane(sites.crs) if sites.crs else clients


def _fits(clients: Places, sites: Coordinates) -> bool:
    """Whether the middle of the clients is nearer to that of the sites than the origin is, and than it is swapped."""
    middle, target = np.median(clients.points, axis=0), np.median(sites.points, axis=0)
    return bool(np.hypot(*(middle - target)) <= min(np.hypot(*target) / 2, np.hypot(*(middle[::-1] - target))))


def _read_whole_array(table: Content, metric: str | None, labels: Sequence[str] | None) -> Coordinates:
    described, points = table.description, table.whole
    if described.kind == "sparse" or (isinstance(points, dict) and described.rows):
        return Coordinates([], points, metric or "cosine", "embedding")
    for column in described.columns:
        if column.fault:
            raise unreadable(column.fault)
    with suppress(ValueError, TypeError):
        points = points if isinstance(points, np.ndarray) else np.array(points, np.float64)
    if not (isinstance(points, np.ndarray) and points.ndim in (1, 2) and points.size and points.dtype.kind in "biuf"):
        raise unreadable("Expected a table, or an array of numbers with a row for each item.")
    points = points.reshape(len(points), -1)
    if metric == "haversine":
        if points.shape[1] != 2:
            raise InvalidProblem.at("/metric", f"haversine needs two columns, but the array has {points.shape[1]}.")
        array = Array(replace(described, columns=[Column(numbered(p), "number") for p in (0, 1)]), points, 0)
        return replace(_read(PlaceColumns(array, [0, 1], lambda: labels), "globe", metric, None), columns=[])
    if metric is None and points.shape[1] == 2 and plausibility.may_be_degrees(points):
        plausibility.note_degrees_as_plane("the array")
    return Coordinates([], points, metric or default_metric("numbers", points.shape[1]))


def _read_guess(source: PlaceColumns, form: Form, metric: str | None) -> Coordinates:
    try:
        found = _read(source, form, metric, None)
    except InvalidProblem as error:
        advice = "The table has no plain coordinates, so that column was a guess. To use others, name the `columns`."
        raise unreadable(f"{error.errors[0]['detail']} {advice}") from None
    detail = f"No columns are plainly coordinates, so the rows were placed by {_listed(found.columns)}."
    if found.metric in ("euclidean", "manhattan") and len(found.columns) == found.points.shape[1] > 1:
        scaled = found.points / (np.abs(found.points, dtype=np.float64).max() or 1)  # so that squares cannot overflow
        variances = scaled.var(axis=0)
        if variances.max() > _OUTWEIGHS_FROM * variances.sum():
            widest = show(found.columns[variances.argmax()])
            detail += f" The numbers in {widest} vary the most by far, so that column outweighs the rest."
    notice("columns_guessed", f"{detail} To choose, name the `columns`.")
    is_unnamed_pair = found.form == "numbers" and found.points.shape[1] == 2 and source.table.description.headerless
    if is_unnamed_pair and found.metric == "euclidean" and plausibility.may_be_degrees(found.points):
        plausibility.note_degrees_as_plane(source.title)
    return found


def _width(points: Any) -> int:
    return int(points["shape"][1] if isinstance(points, dict) else points.shape[1])


def _listed(names: Sequence[str]) -> str:
    return first_few(map(show, names[:_LISTED]), len(names)) if names else "an array"
