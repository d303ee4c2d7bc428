"""The peak memory of a whole process."""

import subprocess
import sys

# A child's peak starts from its parent's, so a small launcher stands between.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_gigabytes(command):
    peak = int(subprocess.check_output([sys.executable, "-c", _LAUNCHER, *map(str, command)]))
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e9
