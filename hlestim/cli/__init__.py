"""The ``hlestim`` command.

`commands` declares the flags without importing scikit-learn. Each of `fit`, `compare`, `design`
and `study` builds one plain record, which is printed as JSON or laid out as text.
"""
