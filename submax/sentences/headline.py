"""The answer in a few plain sentences: what was picked, how good that is, and what is proved of it."""

import math
from collections.abc import Callable
from dataclasses import replace

from submax.errors import first_few
from submax.result import Result
from submax.sentences.terms import Figure, Terms, leading_figure
from submax.sentences.wording import EARLY_STOPS, figure, lacks_routes, proved_bound, verdict

_MOST_NAMED = 10
# Warnings that the answer may be to another question than the one that was meant.
GUESSES = {
    "columns_guessed",
    "sites_guessed",
    "join_guessed",
    "crs_guessed",
    "degrees_as_plane",
    "radians",
    "positional_matrix",
}


def headline(result: Result, terms: Terms) -> str:
    """A proof is of the input as it was read, so the last sentence says when that reading was a guess."""
    is_guess = any(warning["code"] in GUESSES for warning in result.warnings)
    sentences = (
        f"{EARLY_STOPS[result.stopped_by]}." if result.stopped_by in EARLY_STOPS else None,
        _what_was_picked(result, terms),
        *_how_good(result, terms),
        _what_changes(result),
        _figure_before(result, terms),
        "This rests on a guess about the input: see the warning." if is_guess else None,
    )
    return " ".join(filter(None, sentences))


def verdict_in_own_terms(result: Result, terms: Terms) -> str:
    """The `verdict`, with its percentages, of the figure that the headline gives."""
    lead = leading_figure(result, terms)
    objective = replace(result.objective, value=lead.value, bound=lead.bound, start=None)
    return verdict(replace(result, objective=objective), f"{lead.name} in {lead.unit}" if lead.unit else lead.name)


def _what_was_picked(result: Result, terms: Terms) -> str:
    count, kept = len(result.selected), terms.kept(result)
    if not count:
        return "Nothing was picked."
    things = "rows" if terms.picks == Terms.picks else terms.picks
    is_short = terms.k is not None and count < terms.k
    if is_short:
        said = f"Picked only {count:,} of the {terms.k:,} {things} asked for"
    elif count == 1:
        said = "Picked 1 row" if terms.picks == Terms.picks else f"Picked 1 of the {things}"
    else:
        said = f"Picked {count:,} {things}"
    if kept:
        said += f", including {kept:,} that you kept" if kept < count else ", as you kept"
    if result.cost is not None and result.objective.name not in ("count", "cost"):
        said += f", for a total {terms.cost or 'cost'} of {figure(result.cost)}"
    # A randomised search of a function that can fall may end while a further pick would still help.
    is_full = result.optimal or (result.stopped_by == "completed" and result.function_class == "monotone_submodular")
    if is_short and is_full:
        reason = "your limits leave no room for another that" if terms.has_other_limits else "no other"
        said += f": {reason} would help"
    return f"{said}."


def _how_good(result: Result, terms: Terms) -> list[str]:
    lead, bound = leading_figure(result, terms), proved_bound(result)
    if lead.value is None:
        return [f"The {lead.name} is not known, so nothing is proved of it."]
    bound = None if bound is None else bound * lead.scale
    digits = 3 if result.optimal or bound is None else _digits_that_differ(lead.value, bound)
    return [
        _achieved(result, terms, lead, digits),
        _unserved(result, terms),
        _proved(result, terms, lead, bound, digits),
    ]


def _achieved(result: Result, terms: Terms, lead: Figure, digits: int) -> str:
    assert lead.value is not None
    name, amount = result.objective.name, _amount(rounded(lead.value, digits), lead)
    nearest = "the assigned pick" if "loads" in result.details else "the nearest pick"
    nearest += " or given place" if terms.has_given else ""
    if name == "total_distance":
        weight = terms.weight or ("the clients' weights" if terms.clients == Terms.clients else terms.clients)
        return f"The {lead.name} to {nearest} is {amount}{f', weighted by {weight}' if terms.weighted else ''}."
    if lead.name == "average similarity":
        return f"The average cosine similarity of the {terms.clients} to {nearest} is {amount}."
    if name == "max_distance":
        return f"The longest distance to {nearest} is {_amount(rounded(lead.value, max(digits, 4), math.ceil), lead)}."
    if name == "min_distance":
        return f"The two closest are {_amount(rounded(lead.value, max(digits, 4), math.floor), lead)} apart."
    if terms.oracle == "coverage" and "covered" in result.details:
        verb, what = _reached(result, terms)
    elif name in ("count", "cost"):
        verb, what = "bring", f"the {terms.value_name} to {figure(result.value)}"
    else:
        return f"The {lead.name} is {figure(lead.value)}."
    subject = f"It {verb}{'es' if verb == 'reach' else 's'}" if len(result.selected) == 1 else f"They {verb}"
    return f"{subject} {what}{f', for a {lead.name} of {figure(lead.value)}' if name == 'cost' else ''}."


def _reached(result: Result, terms: Terms) -> tuple[str, str]:
    """A verb, and what the picks cover."""
    covered, total = result.details["covered"], result.details["covered"] + result.details["uncovered"]
    things = "elements" if terms.radius is None and terms.clients == Terms.clients else terms.clients
    share = f"{covered:,} of {total:,} {things}" if covered < total else f"all {total:,} {things}"
    verb, near = "cover", ""
    if terms.radius is not None:
        verb, near = "reach", f" within {figure(terms.radius)} {terms.unit}".rstrip()
    if terms.weighted:  # The proof is of the weight, so that comes first.
        weight = f"weight ({terms.weight})" if terms.weight else "weight"
        return verb, f"a total {weight} of {figure(result.value)}{near}, in {share}"
    return verb, f"{share}{near}"


def _unserved(result: Result, terms: Terms) -> str:
    if not (count := result.details.get("unserved")) or result.objective.sense != "min":
        return ""
    if lacks_routes(result):
        return f"That leaves out {count:,} of the {terms.clients}, with no route to any pick."
    return f"That counts the radius for {count:,} of the {terms.clients}, which no pick serves."


def _proved(result: Result, terms: Terms, lead: Figure, bound: float | None, digits: int) -> str:
    """A bound is rounded to the side on which it still holds."""
    name, is_max = result.objective.name, result.objective.sense == "max"
    rivals = _rivals(result, terms)
    provided = ", if the stated assumptions hold" if result.guarantee.assumptions else ""
    if result.optimal:
        claims = {"count": f"no smaller {rivals} can", "cost": f"no cheaper {rivals} can"}
        return f"This is optimal: {claims.get(name, f'no other {rivals} can do better')}{provided}."
    if bound is None or (not is_max and bound <= 0):
        return "How much better another choice could be is not known."
    if name == "count":
        return f"No {rivals} can do that with fewer than {math.ceil(bound):,}{provided}."
    limit = _amount(rounded(bound, digits, math.ceil if is_max else math.floor), lead)
    passing = "do that for less than" if name == "cost" else "get above" if is_max else "get below"
    return f"No {rivals} can {passing} {limit}{provided}."


def _rivals(result: Result, terms: Terms) -> str:
    """The choices that the proof is about."""
    count, is_plural = len(result.selected), False
    if terms.has_other_limits or (terms.k is not None and not count):
        rivals = "choice within your limits"
    elif terms.k is None:
        rivals = "choice"
    else:
        rivals, is_plural = (f"{count:,} {terms.picks}", True) if count > 1 else ("single pick", False)
    if result.details.get("unserved") and lacks_routes(result):
        return f"{rivals} that {'serve' if is_plural else 'serves'} as much"
    return rivals


def _what_changes(result: Result) -> str:
    if (changes := result.details.get("changes")) is None:
        return ""
    before = "today" if result.chosen else "the start"
    kept, opened, closed = (len(changes[name]) for name in ("kept", "opened", "closed"))
    if not opened and not closed:
        return f"Compared with {before}, nothing changes."
    closing = first_few(map(str, (changes["closed_labels"] or changes["closed"])[:_MOST_NAMED]), closed)
    counts = f"{_counted(kept, 'stay')}, {_counted(opened, 'open')} and {_counted(closed, 'close')}"
    return f"Compared with {before}, {counts}{f': {closing}' if closed else ''}."


def _figure_before(result: Result, terms: Terms) -> str:
    """The figure of today's picks or of the start, in the units of the answer's."""
    changes, start = result.details.get("changes"), result.objective.start
    if start is None or (start == result.objective.value and changes and not changes["opened"] + changes["closed"]):
        return ""
    lead = leading_figure(result, terms, averaged=bool(result.objective.value))  # An average of 0 tells no scale.
    amount = _amount(rounded(start * lead.scale, _digits_that_differ(start * lead.scale, lead.value or 0)), lead)
    return f"Today's {lead.name} is {amount}." if result.chosen else f"At the start, the {lead.name} was {amount}."


def _counted(count: int, verb: str) -> str:
    return f"1 {verb}s" if count == 1 else f"{count:,} {verb}" if count else f"none {verb}s"


def _digits_that_differ(one: float, other: float) -> int:
    return next((digits for digits in (3, 4, 5) if rounded(one, digits) != rounded(other, digits)), 6)


def _amount(number: float, lead: Figure) -> str:
    return f"{figure(number)} {lead.unit}".rstrip()


def rounded(number: float, digits: int, rounding: Callable[[float], int] = round) -> float:
    """To so many digits, or to all the whole ones."""
    if not 1e-300 < abs(number) < 1e15:
        return number
    step = min(10.0 ** (math.floor(math.log10(abs(number))) + 1 - digits), 1)
    return rounding(round(number / step, 7)) * step
