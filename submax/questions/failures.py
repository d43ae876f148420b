"""Puts the solver's errors in the question's words, since whoever asked never saw the request."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from submax.constraints.clash import LimitsClash, Shortage
from submax.constraints.limits import Budget, Count, Limit, Quotas
from submax.errors import Fault, Infeasible, InvalidProblem, NoAnswer, show
from submax.questions.network import Network
from submax.questions.question import Question
from submax.questions.rules import NEW

# The question's field for each of the request's.
_FIELDS = {
    "points": "table",
    "clients": "clients",
    "distances": "distances",
    "metric": "metric",
    "weights": "weight",
    "radius": "radius",
    "labels": "label",
    "include": "keep",
    "exclude": "avoid",
    "k": "k",
    "given": "given",
    "capacities": "capacity",
    "split": "split",
    "costs": "cost",
    "budget": "budget",
    "groups": "group",
    "at_least": "at_least",
    "limits": "at_most",
    "distance": "spacing",
    "pairs": "spacing",
}
_TRANSLATED = ("oracle", "constraint", "reach", "labels", "include", "exclude")


@contextmanager
def in_words_of(question: Question, network: Network) -> Iterator[None]:
    try:
        yield
    except InvalidProblem as error:
        raise InvalidProblem([_fault(fault, question, network) for fault in error.errors]) from None
    except LimitsClash as clash:
        field, detail = _shortage(clash, question) if clash.shortage else _together(clash.limits, question)
        raise Infeasible(detail, [{"pointer": f"/question/{field}", "detail": detail}]) from None
    except NoAnswer as error:
        pointer = "/question" if question.capacity is None else "/question/capacity"
        raise type(error)(str(error), [{"pointer": pointer, "detail": str(error)}]) from None


def _fault(fault: Fault, question: Question, network: Network) -> Fault:
    steps = fault["pointer"].split("/")[1:]
    if not steps or steps[0] not in _TRANSLATED:
        return fault
    last = max((position for position, step in enumerate(steps) if step in _FIELDS), default=None)
    if last is None:
        return {"pointer": "/question", "detail": fault["detail"]}
    field, detail = _FIELDS[steps[last]], fault["detail"].replace("included items", "kept rows")
    if field in ("table", "clients") and steps[last + 1 :] and steps[last + 1].isdecimal():
        places = network.sites if field == "table" else network.clients
        detail = f"In {places.name(int(steps[last + 1]))}: {detail}"
    if (field, question.goal) == ("weight", "value"):
        field = "value"
    if field == "distances" and question.distances is None:
        field = "table"
    return {"pointer": f"/question/{field}", "detail": detail}


def _shortage(clash: LimitsClash, question: Question) -> tuple[str, str]:
    """The field to change, and a sentence with the numbers."""
    assert clash.shortage is not None
    shortage: Shortage = clash.shortage
    needed, available = f"{shortage.needed:,.15g}", f"{shortage.available:,.15g}"
    beside_kept = ", with the rows in `keep`," if question.keep else ""
    not_avoided = " outside `avoid`" if question.avoid else ""
    has_minimums = any(isinstance(limit, Quotas) and limit.least.any() for limit in clash.limits)
    picking = f"Picking {_minimums(question) if has_minimums else f'{shortage.picks:,} rows'}{beside_kept}"
    match shortage.of:
        case "items":
            return "k", f"The goal varied picks exactly {needed} rows, but there are only {available}{not_avoided}."
        case "items in a group":
            group = f"{question.group} {show(shortage.group)}"
            return (
                "at_least",
                f"At least {needed} must be picked from {group}, which has only {available}{not_avoided}.",
            )
        case "picks":
            return "k", f"{picking} takes {needed} picks, but `k` is {available}."
        case "room in the groups":
            field = "moves" if any(map(_is_moves, clash.limits)) else "at_most"
            return field, f"The goal {question.goal} needs {needed} picks, but `{field}` allows only {available}."
        case "budget":
            return "budget", f"{picking} costs at least {needed}, and the budget is {available}."


def _together(limits: Sequence[Limit], question: Question) -> tuple[str, str]:
    described = dict(_limit(limit, question) for limit in limits)
    kept = ", and the rows in `keep`" if question.keep else ""
    avoided = ", without the rows in `avoid`" if question.avoid else ""
    detail = f"No choice has all of these at once: {', '.join(described.values())}{kept}{avoided}. Loosen one of them."
    return list(described)[-1], detail


def _limit(limit: Limit, question: Question) -> tuple[str, str]:
    if isinstance(limit, Count):
        return "k", f"{'exactly' if question.goal == 'varied' else 'at most'} {question.k or 1:,} picks"
    if isinstance(limit, Budget):
        return "budget", f"a budget of {question.budget:,.15g}"
    if _is_moves(limit):
        return "moves", f"at most {question.moves:,} new picks"
    if isinstance(limit, Quotas):
        return "at_least", f"the quotas by {question.group}"
    return "spacing", f"a spacing of {question.spacing:,.15g}"


def _is_moves(limit: Limit) -> bool:
    return isinstance(limit, Quotas) and NEW in limit.names


def _minimums(question: Question) -> str:
    if isinstance(question.at_least, int):
        return f"{question.at_least:,} from each {question.group}"
    return f"what `at_least` asks of each {question.group}"
