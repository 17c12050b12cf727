"""The manual: the notebooks in notebooks/model/, and the pages made from them."""

from klamz.manual.display import check, draw, show
from klamz.manual.starter import example

__all__ = ["check", "draw", "example", "show"]
