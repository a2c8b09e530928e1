"""The bundled data sets, each with its scheme and source."""

import re

from hlestim._arguments import choice
from hlestim.censoring.life_data import LifeData

_DATA = {
    "insulation": (
        "12.3 21.8 24.4 28.6 43.2 46.9 70.7 75.3 95.5 98.1 138.6 151.9",
        "12 of 12",
        "Minutes to failure of electrical insulation under rising voltage (Lawless 1982)",
    ),
    "electronic-units": (
        "128.887 132.585 133.196 140.734 141.816 146.864 148.350 "
        "154.671 159.188 163.117 166.252 166.770 172.017 174.744",
        "3-9,12-18 of 20",
        "Lives of electronic units (Balakrishnan, Gupta and Panchapakesan 1991)",
    ),
    "rao-50": (
        "1.7110 2.0024 2.3963 3.9034 4.6412 6.4002 6.7956 8.5646 8.6428 8.8354 9.3518 9.7358 "
        "10.5080 10.5095 11.8015 12.8005 16.3451 16.9938 17.2101 18.5384 20.3508 21.1838 "
        "22.1529 22.4062 22.4381 23.0369 25.8435 27.0574 27.1237 29.0360 30.6449 32.5713 "
        "33.6688 40.3890 45.4092 46.4756 49.8833 51.1798 53.0397 53.8135 64.9315 66.1807 "
        "69.9004 75.2674 75.4427 75.7291 76.1571 89.5827 99.8525 134.6488",
        "50 of 50",
        "Half-logistic lives with loc 0 and scale 25, simulated by Balakrishnan and Asgharzadeh "
        "(2005), as printed by Vasudeva Rao and Ranga Babu (2016)",
    ),
    "insulating-fluid": (
        "0.19 0.78 0.96 1.31 2.78 4.85 6.5 7.35",
        "(0,0,3,0,3,0,0,5)",
        "Minutes to breakdown of an insulating fluid at 34 kV (Nelson 1982), "
        "progressively censored",
    ),
}


def names() -> tuple[str, ...]:
    """The names that `load` and the command line accept.

    Examples
    --------
    >>> from hlestim import datasets
    >>> datasets.names()
    ('insulation', 'electronic-units', 'rao-50', 'insulating-fluid')
    """
    return tuple(_DATA)


def load(name: str) -> LifeData:
    """Load a bundled data set.

    Parameters
    ----------
    name : str
        One of `names`, in any case and with ``-``, ``_`` or a space between words.

    Returns
    -------
    LifeData
        The observed ``failures``, with their ``scheme`` and ``source``.

    Examples
    --------
    >>> from hlestim import datasets
    >>> datasets.load("insulating-fluid")
    LifeData(19 units: 8 failures, 11 suspensions; scheme (0,0,3,0,3,0,0,5))
    """
    key = re.sub(r"[_\s]", "-", str(name).strip().lower())
    times, scheme, source = _DATA[choice("data set", key, _DATA)]
    return LifeData([float(time) for time in times.split()], scheme=scheme, source=source)
