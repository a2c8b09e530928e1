"""Reading life data from files and DataFrames.

A source becomes a `Table` of cells (`sources`, `delimited`, `workbook`, `frames`), its columns are
given roles (`roles`), and their cells become `LifeData` (`records`).
"""
