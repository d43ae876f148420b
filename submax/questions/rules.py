"""What limits a question's picks: a count, a budget, quotas, a spacing, and rows to keep or avoid."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.constraints.limits import BUDGET_TOLERANCE
from submax.errors import InvalidProblem, pointer_to, show, suggest
from submax.io.columns import fold, holds_names, is_id
from submax.io.decimals import as_typed
from submax.io.fields.names import Labels, item_list
from submax.io.fields.scalars import is_integer
from submax.io.notices import notice
from submax.questions.network import Network, PlaceList
from submax.questions.question import OTHER_GROUPS, Question, Quota, fault

# The two groups by which `moves` is a quota.
TODAYS, NEW = "today's picks", "new picks"


def constraint_of(question: Question, network: Network, avoided: list[int], current: list[int]) -> dict[str, Any]:
    parts: list[dict[str, Any]] = []
    if question.k is not None:
        parts.append({"type": "cardinality", "k": question.k})
    if question.budget is not None:
        costs = as_typed(numbers_of(question, network.sites, "cost"))
        _require_one_affordable(question, network.sites, costs, avoided)
        parts.append({"type": "knapsack", "costs": costs, "budget": question.budget})
    if question.group is not None:
        parts.append(_quotas(question, network.sites))
    if question.moves is not None and len(current) < network.sites.count:
        groups = np.where(np.isin(np.arange(network.sites.count), current), TODAYS, NEW).tolist()
        parts.append({"type": "partition", "groups": groups, "limits": {NEW: question.moves}})
    if question.spacing is not None and "points" in network.between:
        parts.append({"type": "separation", **network.between, "distance": question.spacing})
    elif question.spacing is not None:
        too_close = np.triu(network.between["distances"] < question.spacing, k=1)
        parts.append({"type": "conflicts", "pairs": np.argwhere(too_close)})
    return parts[0] if len(parts) == 1 else {"type": "all_of", "constraints": parts}


def numbers_of(question: Question, places: PlaceList, field: str) -> NDArray[Any]:
    """The column that the question's `field` names."""
    column = _column(question, places, field)
    assert places.table is not None
    return places.table.numbers(column, field, signed=field == "value")


def _column(question: Question, places: PlaceList, field: str) -> int:
    if places.table is None:
        table, rows = ("clients", "client") if field == "weight" else ("table", "site")
        raise fault(field, f"`{field}` is a column about each {rows}. Give `{table}`, with a row for each {rows}.")
    return places.table.column(getattr(question, field), field)


def _require_one_affordable(question: Question, sites: PlaceList, costs: NDArray[Any], avoided: list[int]) -> None:
    allowed = np.delete(np.arange(sites.count), avoided)
    assert question.budget is not None
    if len(allowed) and costs[allowed].min() > question.budget * (1 + BUDGET_TOLERANCE):
        cheapest = int(allowed[costs[allowed].argmin()])
        found = f"the cheapest is {sites.name(cheapest)}, whose {question.cost} is {costs[cheapest]:,.15g}"
        raise fault("budget", f"A budget of {question.budget:,.15g} buys nothing: {found}. Raise the budget.")


def _quotas(question: Question, sites: PlaceList) -> dict[str, Any]:
    column = _column(question, sites, "group")
    assert sites.table is not None
    groups = sites.table.texts(column, "group")
    if "" in groups:
        rows = f"{groups.count(''):,} of the rows, such as {sites.name(groups.index(''))}"
        notice("rows_without_group", f"Column {show(question.group)} is empty in {rows}. No quota counts those rows.")
    names = [name for name in dict.fromkeys(groups) if name]
    _note_spellings(names)
    least, most = _by_group(question.at_least, "at_least", names), _by_group(question.at_most, "at_most", names)
    for name in least.keys() & most.keys():
        if least[name] > most[name]:
            raise fault(
                "at_least", f"{show(name)} is to have at least {least[name]:,} picks, but at most {most[name]:,}."
            )
    return {"type": "partition", "groups": groups, "at_least": least, "limits": most}


def _by_group(quota: Quota, field: str, groups: list[str]) -> dict[str, int]:
    """Groups that have no such quota are left out."""
    if not isinstance(quota, dict):
        return {} if quota is None else dict.fromkeys(groups, quota)
    counts = dict.fromkeys(groups, quota[OTHER_GROUPS]) if OTHER_GROUPS in quota else {}
    known, by_spelling = set(groups), {fold(group): group for group in groups}
    for name, count in quota.items():
        if name in known or fold(name) in by_spelling:
            counts[name if name in known else by_spelling[fold(name)]] = count
        elif name != OTHER_GROUPS:
            offer = suggest(name, groups[:2000])
            raise InvalidProblem.at(
                pointer_to("question", field, name), f"No row is in the group {show(name)}. {offer}"
            )
    return counts


def _note_spellings(groups: list[str]) -> None:
    seen: dict[str, str] = {}
    for group in groups:
        if (other := seen.setdefault(fold(group), group)) != group:
            notice("labels_alike", f"{show(other)} and {show(group)} count as two. If they are one, spell them alike.")
            return


def rows_named(question: Question, field: str, sites: PlaceList, numbers_as_text: bool) -> list[int]:
    """The indices of the rows that a field lists. With `numbers_as_text`, "12" is an index unless it is a label."""
    entries, labels = getattr(question, field) or [], None if sites.labels is None else Labels(sites.labels)
    if not entries:
        return []
    rows = labels.positions if labels else {}
    for entry in entries:
        if is_integer(entry) and rows.get(str(int(entry)), entry) != entry and 0 <= entry < sites.count:
            found = f"{int(entry)} in `{field}` was taken for an index, and so for {sites.name(int(entry))}."
            notice("index_or_label", f"{found} For the row that has it as its label, put it in quotes.")
    entries = [
        _row_of(entry, sites, numbers_as_text) if isinstance(entry, str) and entry not in rows else entry
        for entry in entries
    ]
    return list(item_list(entries, f"/question/{field}", sites.count, labels).tolist())


def _row_of(name: str, sites: PlaceList, numbers_as_text: bool) -> int | str:
    """A name that is no label may be an index, or stand in another column, as an airport's code does."""
    if numbers_as_text and name.isdecimal() and len(name) < 19 and int(name) < sites.count:
        return int(name)
    found: set[int] = set()
    if (table := sites.table) is not None and table.end is None:
        for position, column in enumerate(table.content.description.columns):
            if holds_names(column) or (name.isdecimal() and is_id(column) and not column.stray):
                with suppress(InvalidProblem):  # such as a column of structs
                    found.update(row for row, text in enumerate(table.texts(position, "keep")) if text == name)
    return found.pop() if len(found) == 1 else name
