from dataclasses import replace

import pytest

from csprun.campaign.campaign import Campaign
from csprun.campaign.launch import columns_for, comparison_of
from csprun.campaign.plan import Plan
from csprun.campaign.progress import Progress
from csprun.records.folder import recording
from csprun.records.options import Limits
from csprun.records.record import Figures
from csprun.run.job import InstanceFile, together
from tests.helpers import TINY, write

LIMITS = Limits(9, 500)
ANSWER = Figures(status="SAT", nodes=1, search_seconds=1.0, cpu_seconds=1.0)


def answer_all(campaign):
    for job in campaign.begin({}):
        campaign.finish(job, together([each.result(ANSWER, "") for each in job.each()]))


def bench(algs):
    return Plan(columns_for(algs, (), "dom-ddeg"), "dom-ddeg", LIMITS)


def compare(algs):
    return comparison_of(algs, LIMITS, "dom-ddeg", 1, again=False)


@pytest.mark.parametrize("plan_for", [bench, compare])
def test_a_column_that_is_only_renamed_gets_a_hint(tmp_path, capsys, plan_for):
    files = [InstanceFile.at(write(tmp_path / "s" / "a.xml", TINY))]
    hints = []
    for algs in (["str2", "ct"], ["str2", "CT=ct"], ["str2", "CT=ct"], ["str2", "other=str3"]):
        with recording(tmp_path / "out") as recorder:
            answer_all(Campaign(replace(plan_for(algs), files=files), recorder, Progress()))
        hints.append([line.split()[-2:] for line in capsys.readouterr().err.splitlines() if "--label" in line])
    assert hints == [[], [["--label", "ct=CT"]], [], []]
