"""Ready-made problems. Each is a function that returns a `Problem`."""

from holderopt_iho.models._capacity_expansion import capacity_expansion
from holderopt_iho.models._lot_sizing import lot_sizing
from holderopt_iho.models._random_tree import random_tree
from holderopt_iho.models._replacement import replacement

__all__ = ["capacity_expansion", "lot_sizing", "random_tree", "replacement"]
