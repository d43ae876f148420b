"""The recipes of docs/guides/search.md on real passages: `python -m benchmarks.search`.

The passages are the paragraphs of the language reference that Python ships for `help`. The model that embeds them is
downloaded from Hugging Face.
"""

from collections.abc import Callable, Iterator
from pydoc_data.topics import topics
from typing import NamedTuple

import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from tokenizers import Tokenizer, Truncation

import submax
from benchmarks.measuring import print_table
from benchmarks.recipes import recipes

MODEL = "Xenova/all-MiniLM-L6-v2"
HITS, K, BUDGET, LEAST_WORDS = 100, 10, 512, 5
QUERIES = [
    "How do I catch an exception?",
    "What does the finally clause do?",
    "How do I define a class?",
    "How are default arguments evaluated?",
    "How do I format a number with two decimals?",
    "What is a generator?",
    "How does the with statement work?",
    "How do I set a breakpoint in the debugger?",
    "How do I split a string?",
    "When are two objects equal?",
    "What makes an object hashable?",
    "How do I import a module from a package?",
    "What is the scope of a variable?",
    "How do I slice a list?",
    "What is a metaclass?",
    "How do I customize attribute access?",
    "How does pattern matching work?",
    "How do I loop over a dictionary?",
    "What does a decorator do?",
    "When is an object garbage collected?",
]


class Page(NamedTuple):
    """The hits of one query, best first."""

    embeddings: np.ndarray
    scores: np.ndarray
    tokens: np.ndarray
    sources: np.ndarray
    texts: np.ndarray


def embed(texts: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """A unit vector for each text, and its number of tokens."""
    tokenizer = Tokenizer.from_pretrained(MODEL)
    tokenizer.padding, tokenizer.truncation = None, Truncation(max_length=256)
    encode = tokenizer.compile().encode
    model = onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"))
    found = {}
    for text in set(texts):
        ids = np.array([encode(text).ids], np.int64)
        inputs = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
        mean = model.run(None, inputs)[0][0].mean(axis=0)
        found[text] = mean / np.linalg.norm(mean), ids.size
    return np.array([found[text][0] for text in texts]), np.array([found[text][1] for text in texts])


def search() -> list[Page]:
    paragraphs = [(topic, part.split()) for topic, text in topics.items() for part in text.split("\n\n")]
    passages = [(topic, " ".join(words)) for topic, words in paragraphs if len(words) >= LEAST_WORDS]
    sources, texts = np.array(passages, object).T
    print(f"{len(texts):,} passages, of which {len(set(texts)):,} differ.\n")
    (embeddings, tokens), pages = embed(list(texts)), []
    for scores in embed(QUERIES)[0] @ embeddings.T:
        hits = np.argsort(-scores, kind="stable")[:HITS]
        pages.append(Page(embeddings[hits], scores[hits], tokens[hits], sources[hits], texts[hits]))
    return pages


def _figures(page: Page, picks: list[int]) -> list[float]:
    cosines = page.embeddings[picks] @ page.embeddings[picks].T
    np.fill_diagonal(cosines, 0)
    copies, has_best = len(picks) - len(set(page.texts[picks])), page.texts[0] in page.texts[picks]
    return [len(picks), page.scores[picks].mean(), cosines.max(axis=1).mean(), copies, has_best]


def _rows(pages: list[Page], methods: dict[str, Callable[[Page], list[int]]]) -> Iterator[list[str]]:
    for name, method in methods.items():
        count, relevance, redundancy, copies, has_best = np.array([_figures(page, method(page)) for page in pages]).T
        means = f"{count.mean():.1f}", f"{relevance.mean():.3f}", f"{redundancy.mean():.3f}"
        yield [name, *means, f"{copies.sum():.0f}", f"{has_best.sum():.0f}"]


def main() -> None:
    pages, manual, rng = search(), recipes("search"), np.random.default_rng(0)

    def reranked(**options: object) -> Callable[[Page], list[int]]:
        return lambda page: submax.rerank(page.embeddings, page.scores, K, **options).indices

    def within_budget(page: Page, order: np.ndarray) -> list[int]:
        return submax.rerank(page.embeddings, order, diversity=0, costs=page.tokens, budget=BUDGET).indices

    def knapsack(page: Page) -> list[int]:
        request = manual.diverse_request(page.embeddings, page.scores, K)
        budget = {"type": "knapsack", "costs": page.tokens, "budget": BUDGET}
        return submax.solve(request | {"constraint": budget, "seed": 0}).selected

    by_count = {
        "random hits": lambda page: rng.permutation(HITS)[:K].tolist(),
        "the best scores": reranked(diversity=0),
        "`dpp`": reranked(),
        "`dpp`, diversity 0.8": reranked(diversity=0.8),
        "`mmr`": reranked(strategy="mmr"),
        "`dispersion`": reranked(strategy="dispersion"),
        "`dispersion`, diversity 0.1": reranked(strategy="dispersion", diversity=0.1),
        "relevance + 0.3 × `log_det`": lambda page: (
            submax.solve(manual.diverse_request(page.embeddings, page.scores, K) | {"seed": 0}).selected
        ),
    }
    by_budget = {
        "random hits": lambda page: within_budget(page, rng.random(HITS)),
        "the best scores": lambda page: within_budget(page, page.scores),
        "`fill_context`": lambda page: manual.fill_context(*page[:4], BUDGET),
        "relevance + 0.3 × `log_det`": knapsack,
    }
    columns = ["passages", "relevance", "redundancy", "copies", "best hit kept"]
    print_table([f"{K} picks", *columns], _rows(pages, by_count))
    print()
    print_table([f"{BUDGET} tokens", *columns], _rows(pages, by_budget))


if __name__ == "__main__":
    main()
