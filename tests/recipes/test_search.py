"""The recipes of docs/guides/search.md, inside the real frameworks."""

import numpy as np
import pytest

import submax
from benchmarks.recipes import recipes

VECTORS = {
    "mercury?": [1.0, 0.6, 0.5],
    "the planet": [1.0, 0.1, 0.0],
    "the planet, again": [1.0, 0.0, 0.0],
    "the metal": [0.2, 1.0, 0.0],
    "the god": [0.2, 0.0, 1.0],
    "off the subject": [-1.0, 0.0, 0.0],
}
QUERY, *PASSAGES = VECTORS


@pytest.fixture(scope="module")
def manual():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LANGSMITH_TRACING_V2", "false")  # whatever the developer's own settings are
        yield recipes("search")


def test_the_compressor_follows_a_langchain_retriever(manual):
    from langchain_core.vectorstores import InMemoryVectorStore

    class Lookup(manual.Embeddings):
        def embed_query(self, text):
            return VECTORS[text]

        def embed_documents(self, texts):
            return [VECTORS[text] for text in texts]

    hits = InMemoryVectorStore.from_texts(PASSAGES, Lookup()).as_retriever(search_kwargs={"k": 5}).invoke(QUERY)
    compressor = manual.DiverseDocuments(embeddings=Lookup(), k=2)
    assert [hit.page_content for hit in hits[:2]] == ["the planet", "the planet, again"]
    assert [hit.page_content for hit in compressor.compress_documents(hits, QUERY)] == ["the planet", "the metal"]
    assert compressor.compress_documents([], QUERY) == []


def test_the_postprocessor_works_in_a_llamaindex_query_engine(manual):
    from llama_index.core import MockEmbedding, QueryBundle, VectorStoreIndex
    from llama_index.core.llms import MockLLM
    from llama_index.core.schema import TextNode

    class Lookup(MockEmbedding):
        def _get_text_embedding(self, text):
            return VECTORS[text]

        _get_query_embedding = _get_text_embedding

    model = Lookup(embed_dim=3)
    index = VectorStoreIndex([TextNode(text=text) for text in PASSAGES], embed_model=model)
    diverse = manual.DiverseNodes(embed_model=model, k=2)
    engine = index.as_query_engine(MockLLM(), similarity_top_k=5, node_postprocessors=[diverse])
    assert [hit.text for hit in engine.retrieve(QueryBundle(QUERY))] == ["the planet", "the metal"]
    assert diverse.postprocess_nodes([], query_str=QUERY) == []


def test_the_request_with_a_proof_drops_a_copy_that_leads_by_score(manual):
    rng = np.random.default_rng(0)
    x, cosines = 5 * rng.normal(size=(40, 32)), np.linspace(0.7, -0.1, 40)
    x[1] = x[0]
    result = submax.solve(manual.diverse_request(x, cosines, k=5))
    assert (result.selected[0], 1 in result.selected, result.warnings) == (0, False, [])
    assert result.guarantee.ratio > 0.63
