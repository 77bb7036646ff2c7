import subprocess
import sys

PROGRAM = """
import resource
resource.setrlimit(resource.RLIMIT_CPU, (100, 100))
from csprun.common.clock import cpu_clock
readings = set()
for _ in range(100):
    sum(range(1000))
    readings.add(cpu_clock())
print(len(readings))
"""


def test_the_clock_moves_between_ticks_under_a_cpu_limit():
    assert subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True).stdout == "100\n"
