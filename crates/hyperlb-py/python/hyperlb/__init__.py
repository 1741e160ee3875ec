"""How a load balancer will behave, before you build it.

Each function is a command of ``hyperlb``. Its keyword arguments are the flags, with ``_`` for ``-``, and its
result has the keys of the JSON answer. Every time, in and out, is in the unit of the job sizes.

>>> import hyperlb
>>> round(hyperlb.solve("push", load=0.9, update_rate=0.3, timer="exp")["mean_response"], 5)
6.00811

Bad input raises ``ValueError``. What an answer warns of is also issued as an ``AnswerWarning``.
"""

from ._commands import AnswerWarning, buffers, capacity, compare, fit, learn, order, plan, simulate, solve
from ._native import VERSION
from ._sweep import sweep

__version__: str = VERSION

__all__ = [
    "AnswerWarning",
    "buffers",
    "capacity",
    "compare",
    "fit",
    "learn",
    "order",
    "plan",
    "simulate",
    "solve",
    "sweep",
]
