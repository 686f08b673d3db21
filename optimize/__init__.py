"""Search for the best setting of any evaluator, and confirm the winner."""

from robustline.optimize.errors import SearchError
from robustline.optimize.noise import Noise
from robustline.optimize.results import Objective, SearchResult
from robustline.optimize.searching import search

__all__ = ["Noise", "Objective", "SearchError", "SearchResult", "search"]
