"""What was written against a release, or stored by one, works in every later one."""

import hashlib
import pkgutil
import shutil
import subprocess
import sys

import pytest

from csprun import load_results
from tests.helpers import ROOT, TINY, csprun, records_in, write

STORED = ROOT / "tests" / "stored"
SEALS = {
    "format-1": "c72e307115d485c1",
    "format-2": "7c4d7c3a69a77cd0",
    "format-3": "a9d9f2d3cd8c7107",
    "format-3-comparisons": "c78f930e0f5f7004",
    "release-1": "4465a1a250b8faf2",
    "release-2": "693f4345d693f8ac",
    "release-3": "162c445733bc9c9b",
    "release-3-plugins": "d39d84cbac2bd13e",
}


@pytest.mark.parametrize("folder", sorted(STORED.iterdir()), ids=lambda path: path.name)
def test_what_is_stored_is_never_edited(folder):
    content = b"".join(path.read_bytes() for path in sorted(folder.iterdir()) if path.is_file())
    assert hashlib.sha256(content).hexdigest()[:16] == SEALS[folder.name]


@pytest.mark.parametrize("release", sorted(STORED.glob("release-*")), ids=lambda path: path.name)
@pytest.mark.slow
def test_a_program_written_against_a_release_still_works(tmp_path, release):
    done = subprocess.run([sys.executable, release / "program.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "kept\n", done.stderr


@pytest.mark.parametrize("stored", sorted(STORED.glob("format-*")), ids=lambda path: path.name)
def test_every_stored_format_opens_whole_and_takes_new_runs(tmp_path, stored):
    lines, folder = records_in(stored), shutil.copytree(stored, tmp_path / "out")
    loaded = [record.to_dict() for record in load_results(folder, latest=False)]
    assert [{key: record[key] for key in line} for record, line in zip(loaded, lines, strict=True)] == lines
    assert "Table 1." in csprun("report", folder).stdout
    assert csprun("bench", write(tmp_path / "s" / "a.xml", TINY), "--alg", "str2", "--out", folder).returncode == 0
    assert (folder / "runs.jsonl").read_bytes().startswith((stored / "runs.jsonl").read_bytes())
    assert len(load_results(folder)) == len(lines) + 1


def test_the_built_in_classes_and_what_copies_of_them_import_stay_where_they_are():
    paths = """
        algorithms.adaptive_ct:AdaptiveCt algorithms.adaptive_mddc:AdaptiveMddc algorithms.adaptive_str:AdaptiveStr
        algorithms.compact_mdd:CompactMdd algorithms.ct:CompactTable algorithms.ct:Masks algorithms.ct:set_bits
        algorithms.ct_neg:CtNeg algorithms.ct_smart:CtSmart algorithms.gac4r:Gac4r algorithms.masked_mddc:MaskedMddc
        algorithms.mdd4r:Mdd4r algorithms.mddc:Mddc algorithms.pw_ct:PwCt algorithms.str2:Str2ByColumns
        algorithms.str2_c:Str2C algorithms.str3:Str3 algorithms.str3_c:Str3C algorithms.str_n:StrN
        algorithms.str_n:count_combinations algorithms.strbit:BitRows algorithms.strbit:StrBit
        searches.activity:Activity searches.auto:Auto searches.ca_cd:CaCd searches.chs:ConflictHistory searches.dom:Dom
        searches.dom_ddeg:DomDdeg searches.dom_wdeg:DomWdeg searches.frba:FailureRates searches.impact:Impact
        searches.lex:Lex searches.neighbourhood:Neighbourhood searches.pick_dom:PickDom
    """
    for path in paths.split():
        assert callable(pkgutil.resolve_name(f"csprun.{path}"))
