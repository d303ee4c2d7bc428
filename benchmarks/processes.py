"""The peak memory of a whole process."""

import subprocess
import sys

# A child's peak starts from its parent's, so a small launcher stands between.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def output_and_peak(*arguments):
    """What Python prints when given these arguments, and its peak in gigabytes."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    output, _, peak = subprocess.check_output(command, text=True).rstrip().rpartition("\n")
    return output, int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e9
