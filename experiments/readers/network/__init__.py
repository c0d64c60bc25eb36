"""Power networks."""

from experiments.readers.network.model import Network
from experiments.readers.network.read import BUILT_IN, read_network

__all__ = ["BUILT_IN", "Network", "read_network"]
