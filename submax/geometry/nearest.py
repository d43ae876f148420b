"""The way in to searches for what lies near each client."""

from submax.geometry import kd_tree
from submax.geometry.embedding import Embedding, Points
from submax.geometry.index import ClientIndex
from submax.geometry.scan import Scan
from submax.runtime.run import Run


def index_clients(embedding: Embedding, clients: Points, run: Run) -> ClientIndex:
    return (kd_tree.KDTree if embedding.dimensions <= kd_tree.DIMENSIONS else Scan)(embedding, clients, run)
