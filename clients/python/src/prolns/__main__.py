"""`python -m prolns` is the `coordinator` command, which a wheel carries."""

import os
import sys

from prolns._coordinator import find_binary
from prolns._errors import Error

try:
    os.execv(find_binary(), ["coordinator", *sys.argv[1:]])
except (Error, OSError) as error:
    sys.exit(f"error: {error}")
