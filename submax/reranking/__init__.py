"""`submax.rerank`: ranking a page of search results in one compiled loop, without the solver."""
