"""Pro-LNS from Python: `solve` plans one shop, and `solve_many` a batch, here or on a cluster."""

from prolns._errors import Error, InputError
from prolns._progress import Progress
from prolns._questions import Answer, Question
from prolns._schedule import Schedule
from prolns._solving import solve, solve_many

__all__ = ["Answer", "Error", "InputError", "Progress", "Question", "Schedule", "solve", "solve_many"]
