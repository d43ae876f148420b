"""How `reach` is solved: as a set cover where it is one, and else as the best value under ever smaller budgets."""

from dataclasses import replace

from submax.families.reach import cheaper_sets
from submax.families.reach.goal import ReachGoal
from submax.families.reach.wolsey_greedy import rank_by_wolsey, wolsey_greedy
from submax.search.strategy import Strategy

COVER_WORK = 6e8  # for `auto`, since Greedy's covers often cost a tenth too much


def reach_strategy(goal: ReachGoal) -> Strategy:
    """The gains are of the value and the score is the cost, so the methods on gains run only inside subproblems."""
    by_budgets = Strategy(
        first_set=wolsey_greedy,
        rank=rank_by_wolsey,
        searches=[cheaper_sets.BudgetSearch],
        bounds=[cheaper_sets.FractionalBound, cheaper_sets.BudgetBound],
        proofs=[cheaper_sets.BudgetProof],
        uses_gains=False,
        least_work=0.0 if goal.sets is None else COVER_WORK,
    )
    if not goal.is_set_cover:
        return by_budgets
    return replace(
        by_budgets,
        searches=[cheaper_sets.CoverSearch],
        bounds=[cheaper_sets.CoverBound],
        proofs=[cheaper_sets.CoverProof],
    )
