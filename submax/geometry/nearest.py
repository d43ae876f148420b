"""The way in to searches for what lies near each client."""

from submax.geometry.embedding import Embedding, Points
from submax.geometry.index import ClientIndex
from submax.geometry.kd_tree import KDTree
from submax.geometry.scan import Scan
from submax.runtime.run import Run


def index_clients(embedding: Embedding, clients: Points, run: Run) -> ClientIndex:
    return (KDTree if embedding.is_low else Scan)(embedding, clients, run)
