"""Merge the paths that reach the same state, and go forward until only one first decision is left."""

from holderopt_iho._methods.merge.labels import Labels, merge
from holderopt_iho._methods.merge.survivors import Survivors

__all__ = ["Labels", "Survivors", "merge"]
