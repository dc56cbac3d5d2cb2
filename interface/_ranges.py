"""The value of --over: a variable and its range, as `lambda=0:0.9:10` or `t=1,10,100`."""

import numpy as np

from .theory._input import Floats, InputError, number, numbers, quote, whole
from .theory._symbols import gaps
from .theory._tables import MOST_ROWS, read_variable

_USAGE = "NAME=FIRST:LAST:COUNT, NAME=FIRST:LAST:COUNT:log or NAME=A,B,C"


def read_range(text: str) -> tuple[str, Floats]:
    name, equals, values = text.partition("=")
    parts = [part.strip() for part in values.split(":")]
    logarithmic = len(parts) == 4 and parts[3].lower() == "log"
    if not equals or len(parts) - logarithmic not in (1, 3):
        raise InputError(f"--over takes {_USAGE}, as in lambda=0:0.9:10; got {quote(text)}")
    name = read_variable(name)
    if len(parts) == 1:
        return name, np.array(numbers(values, f"each value of {name}"))

    ends, count = (
        np.array([number(p, "FIRST and LAST") for p in parts[:2]]),
        whole(parts[2], "COUNT", 1),
    )
    if count > MOST_ROWS:
        raise InputError(f"a table has at most {MOST_ROWS} rows; got {count}")
    if abs(ends).max() > 1e300:
        raise InputError(f"FIRST and LAST must lie within ±1e300; got {quote(text)}")
    first, last = ends
    if not logarithmic:
        points = np.linspace(first, last, count)
    elif name == "lambda":
        if not (ends < 1).all():
            raise InputError("a log range of lambda is even in log(1−λ), so it must stay below 1")
        points = 1 - np.geomspace(gaps(ends)[0], gaps(ends)[1], count)
    elif (ends > 0).all():
        points = np.geomspace(first, last, count)
    else:
        raise InputError(f"a log range needs FIRST and LAST above 0; got {quote(text)}")
    # 0.3, and not 0.30000000000000004.
    return name, np.array([float(f"{point:.15g}") for point in points.tolist()])
