"""Test an optimiser, a bound or a constant of your own."""

from holderopt.testing._constant import check_constant
from holderopt.testing._functions import holder_functions
from holderopt.testing._shapes import HolderFunction

__all__ = ["HolderFunction", "check_constant", "holder_functions"]
