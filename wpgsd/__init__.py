"""Weighted parametric group sequential design."""

__version__ = "0.1.0"
