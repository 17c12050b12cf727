"""The manual: the notebooks in notebooks/model/, and the pages made from them."""

from klamz.manual.display import check, draw, show

__all__ = ["check", "draw", "show"]
