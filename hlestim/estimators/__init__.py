"""The scikit-learn estimators: a base class, two mixins and one file per method."""
