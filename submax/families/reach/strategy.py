"""How `reach` is solved: as a set cover where it is one, and else as the best value under ever smaller budgets."""

from dataclasses import replace

from submax.constraints.feasible import FeasibleSet
from submax.families.reach import cheaper_sets, medians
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


def sampled_strategy(goal: ReachGoal, feasible: FeasibleSet) -> Strategy:
    """For large facility location. Where the pairs are not too many, `improve` also has the bounds and proofs above."""
    on_all_pairs = reach_strategy(goal) if medians.affords_all_pairs(goal, feasible) else Strategy()
    return Strategy(
        first_set=wolsey_greedy,
        shortcut=medians.sample_and_refine,
        rank=medians.rank_on_a_sample,
        searches=[medians.SampledSearch],
        bounds=[medians.SampledBound, *on_all_pairs.bounds],
        proofs=on_all_pairs.proofs,
        uses_gains=False,
        only_bound=medians.NoFurtherBound,
        bounds_when_stopped=False,
    )
