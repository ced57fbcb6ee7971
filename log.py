"""The exchange's log: the standard library's logger `vnxsim`.

structlog's own default is to print on standard output, which belongs to the program that holds
the exchange. That program says where the lines go; for the command, `cli/logs.py` does.
"""

import logging

import structlog
from structlog.typing import FilteringBoundLogger

log: FilteringBoundLogger = structlog.wrap_logger(logging.getLogger("vnxsim"))
