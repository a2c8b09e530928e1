"""The five papers' tables and figures, regenerated beside the printed values.

Each paper's module cites its source, whose numbers are in ``printed/``.
"""
