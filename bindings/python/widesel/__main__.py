"""python -m widesel runs the program itself."""

import os
import subprocess
import sys

from ._program import WideselError, find_program

try:
    command = [find_program(), *sys.argv[1:]]
except WideselError as error:
    sys.exit(f"widesel: {error}")
if os.name == "posix":
    os.execv(command[0], command)
sys.exit(subprocess.call(command))
