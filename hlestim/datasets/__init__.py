"""The papers' data sets.

Examples
--------
>>> from hlestim import datasets
>>> datasets.load("electronic-units").scheme.m
14
"""

from hlestim.datasets.catalogue import load, names

__all__ = ["load", "names"]
