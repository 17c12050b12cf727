"""The manual: the notebooks in notebooks/model/, and the pages made from them."""

from klamz.manual.source import show

__all__ = ["show"]
