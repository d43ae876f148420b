"""What people read of a result or an error in Python."""

from functools import partial

import polars
import pytest

import submax

TEST_ID = "tests/integration/checkout/test_payment_providers.py::TestRefunds::test_a_partial_refund_is_paid_back[{}]"


def test_a_printed_result_is_a_summary():
    result = submax.maximize(submax.Linear(range(1000)), submax.Cardinality(500))
    assert str(result).splitlines() == [
        "500 picked: 999, 998, 997, 996, 995, 994, 993, 992, 991, 990 and 490 more",
        "value: 374,750",
        "proved: the best possible",
    ]


def test_printed_labels_are_short_and_stay_on_their_line():
    result = submax.maximize(submax.Linear([2, 1]), labels=["a\n\x1b[2J", "word " * 1000])
    first = str(result).splitlines()[0]
    assert first.startswith(r"2 picked: 'a\n\x1b[2J', 'word word")
    assert len(first) < 120


def test_an_error_keeps_the_end_of_a_long_name():
    labels = [TEST_ID.format(currency) for currency in ("euro", "yen")]
    with pytest.raises(submax.InvalidProblem, match=r"paid_back\[yne\]'\. Did you mean 'tests/.*paid_back\[yen\]'\?"):
        submax.maximize(submax.Linear([1, 2]), labels=labels, include=[TEST_ID.format("yne")])


@pytest.mark.parametrize(
    "call", [partial(submax.pick, k=1), partial(submax.rerank, k=1), lambda table: submax.KCenter(points=table)]
)
def test_a_lazy_frame_is_told_to_be_collected(call):
    with pytest.raises(submax.InvalidProblem, match=r"LazyFrame \(call \.collect\(\) on it first\)"):
        call(polars.LazyFrame({"x": [1.0, 2.0], "y": [3.0, 5.0]}))
