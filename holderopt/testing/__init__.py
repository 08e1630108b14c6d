"""Test an optimiser, a bound or a constant of your own."""

from holderopt.testing._functions import holder_functions
from holderopt.testing._shapes import HolderFunction

__all__ = ["HolderFunction", "holder_functions"]
