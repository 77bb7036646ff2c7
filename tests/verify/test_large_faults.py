"""Faults that only a large table, a shared one, or one instance shows."""

from csprun.algorithms.ct import CompactTable
from csprun.algorithms.str_n import StrN
from csprun.engine.structures.table import Table
from csprun.verify import divergence, failure_file
from csprun.verify.propagators import SHARES
from csprun.verify.replay import UNSOUND
from csprun.verify.samples import CONFLICTS, LARGE, SMALL, sample
from csprun.verify.shrinking import shrunk
from tests.networks import random_tables
from tests.verify.subjects import subject_of


def posting(change, base=CompactTable):
    """An algorithm that runs a built-in one's compiled code, on a table or a state that `change` has spoilt."""

    class Spoilt(base):
        @classmethod
        def post(cls, scope, table):
            return change(scope, table)

    return Spoilt


def test_the_compiled_pass_has_more_tuples_and_values_than_16_bits_hold():
    short_of_tuples = posting(lambda scope, table: CompactTable(scope, Table(table.tuples[: 1 << 16], table.sizes)))
    short_of_values = posting(lambda scope, table: CompactTable(scope, Table(table.tuples & 0xFFFF, table.sizes)))
    for algorithm, shape in zip((short_of_tuples, short_of_values), LARGE, strict=True):
        assert subject_of(algorithm).first_fault([sample(shape, 0, steps=2)]).kind == UNSOUND


def test_shared_state_is_named():
    def sharing(scope, table):
        propagator = CompactTable(scope, table)
        propagator.words = table.shared(all_tuples)
        return propagator

    def all_tuples(table):
        from csprun.propagator import full_mask

        return full_mask(len(table))

    cases = [sample(shape, seed) for seed in range(4) for shape in SMALL if shape.constraints == 4]
    assert subject_of(posting(sharing)).first_fault(cases).kind == SHARES


def test_a_fault_on_conflicts_is_found_shrunk_and_saved_as_conflicts(tmp_path):
    forgetful = posting(lambda scope, table: StrN(scope, Table(table.tuples[1:], table.sizes, supports=False)), StrN)
    subject, notes = subject_of(forgetful), []
    fault = shrunk(subject.first_fault(sample(shape, 0) for shape in CONFLICTS), subject.fault_in, notes.append)
    assert notes[0].startswith("found a fault; shrinking ")
    assert failure_file.load(failure_file.save(fault.scenario, tmp_path / "f.xml")).conflicts == {0}


def test_a_fault_deep_in_an_ordinary_instance_becomes_steps():
    instance = random_tables(0, variables=14, values=5, arity=3, constraints=26, tuples=80)
    scenario, others = divergence.tables_of(instance, CompactTable)
    assert (others, divergence.find_divergence(scenario, CompactTable)[1]) == (0, [])
    thin = posting(lambda scope, table: CompactTable(scope, Table(table.tuples[1:], table.sizes)))
    nodes, suspects = divergence.find_divergence(scenario, thin)
    assert nodes > 0
    assert subject_of(thin).first_fault(suspects[:1]).kind == UNSOUND
