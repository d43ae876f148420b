"""The recipes of docs/guides/data-selection.md run, and beat random picks at what they are for."""

from benchmarks.data_selection import comparisons
from benchmarks.recipes import recipes


def test_each_recipe_beats_random_picks():
    figures = {(recipe, measure): pair for recipe, measure, *pair in comparisons(recipes("data-selection"), seed=0)}
    for recipe in (
        "class quotas, 5 of each digit",
        "a batch of 30, after 30 random rows",
        "20 more rows like 10 failures",
    ):
        own, at_random = figures[recipe, "accuracy"]
        assert own > at_random
    own, at_random = figures["30 of 280 skewed rows, with weights", "error in class shares"]
    assert own < at_random
    own, at_random = figures["near-duplicates at a cosine of 0.95", "rows with no such match"]
    assert own == 0 < at_random
