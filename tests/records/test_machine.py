import io

import pytest

from csprun.records import machine
from tests.helpers import write


def arm(*parts):
    core = "processor\t: 0\nFeatures\t: fp asimd\nCPU implementer\t: 0x41\nCPU variant\t: 0x3\nCPU part\t: {}\n\n"
    return "".join(map(core.format, parts))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (arm("0xd0c", "0xd0c"), "ARM (implementer 0x41, part 0xd0c)"),
        ("model name\t: ARMv8 Processor rev 1\n" + arm("0xd40"), "ARM (implementer 0x41, part 0xd40)"),
        (arm(*["0xd05"] * 60, "0xd0b"), "ARM (implementer 0x41, part 0xd05) and (implementer 0x41, part 0xd0b)"),
        ("model name\t: AMD  EPYC 7763\n", "AMD EPYC 7763"),
        ("cpu family\t: 6\nmodel\t\t: 85\nmodel name\t: Xeon\n", "Xeon (family 6, model 85)"),
        ("processor\t: 0\ncpu\t\t: POWER9\n", "POWER9"),
    ],
    ids=range(6),
)
def test_different_cpus_have_different_names(text, name):
    assert machine._name_in(io.StringIO(text)) == name


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/\n", {"memory.max": 600}),
        (
            "0::/slurm/job/task\n",
            {"slurm/memory.max": 900, "slurm/job/memory.max": 600, "slurm/job/task/memory.max": "max"},
        ),
        (
            "5:cpu:/other\n4:memory:/slurm/job\n0::/\n",
            {"memory/slurm/job/memory.limit_in_bytes": 600, "memory/other/memory.limit_in_bytes": 1},
        ),
        ("4:memory:/docker/unseen\n", {"memory/memory.limit_in_bytes": 600}),
    ],
    ids=["container", "nested", "v1", "v1 container"],
)
def test_the_limit_of_every_group_above_counts(tmp_path, groups, files):
    write(tmp_path / "proc/self/cgroup", groups)
    for name, limit in files.items():
        write(tmp_path / "sys/fs/cgroup" / name, f"{limit}\n")
    assert min(machine._group_limits(tmp_path)) == 600
