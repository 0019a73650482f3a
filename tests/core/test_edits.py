"""An allele has one spelling, however a read or a list gives it."""

from hypothesis import given
from hypothesis import strategies as st

from clonesift.core.allele_rows import all_alleles, allele_rows
from clonesift.core.edits import Edit, as_vcf_allele, edit_between, homology, normalised, repeat_unit

bases = st.text("AC", max_size=4)  # Two letters make repeats common.


@st.composite
def edited(draw):
    left, replaced, right = draw(st.text("AC", max_size=10)), draw(bases), draw(st.text("AC", max_size=10))
    edit = Edit(len(left), len(left) + len(replaced), draw(bases.filter(replaced.__ne__)))
    return edit, f"{left}{replaced}{right}G"


def shortest_spellings(sequence, haplotype):
    """Every edit of the smallest size that gives the haplotype, from left to right."""
    edits = [
        Edit(start, len(sequence) - kept, haplotype[start : len(haplotype) - kept])
        for start in range(min(len(sequence), len(haplotype)) + 1)
        for kept in range(min(len(sequence), len(haplotype)) - start + 1)
    ]
    edits = [edit for edit in edits if edit.applied_to(sequence) == haplotype]
    return [edit for edit in edits if edit.end - edit.start == min(end - start for start, end, _ in edits)]


@given(edited())
def test_the_normal_form_is_the_leftmost_of_the_shortest_spellings(case):
    edit, sequence = case
    spellings = shortest_spellings(sequence, edit.applied_to(sequence))
    assert {normalised(spelling, sequence) for spelling in (edit, *spellings)} == {spellings[0]}
    assert homology(spellings[0], sequence) == len(spellings) - 1


@given(edited())
def test_a_vcf_allele_is_never_empty_and_spells_the_same_haplotype(case):
    edit, sequence = case
    normal = normalised(edit, sequence)
    position, ref, alt = as_vcf_allele(normal, sequence, is_at_contig_start=normal.start == 0)
    assert ref
    assert alt
    assert sequence[position:].startswith(ref)
    assert sequence[:position] + alt + sequence[position + len(ref) :] == edit.applied_to(sequence)
    assert edit_between(ref, alt, position) == normal


def test_an_indel_does_not_move_through_unknown_bases():
    assert normalised(Edit(3, 4, ""), "ANNNC") == Edit(3, 4, "")
    assert homology(Edit(1, 2, ""), "ANNNC") == 0


def test_a_repeat_unit_divides_its_repeat():
    assert list(map(repeat_unit, ["A", "AAA", "CACA", "CACAC"])) == ["A", "A", "CA", "CACAC"]


def test_tables_of_alleles_join_by_position_and_spelling():
    one = allele_rows("c", [9, 4, 4], ["CA", "T", "T"], ["C", "TG", "G"], [2, 0, 0]).in_order()
    other = allele_rows("c", [4, 4], ["T", "TG"], ["TG", "T"], [0, 0]).in_order()
    both = all_alleles([one, other])
    assert (both.positions.tolist(), both.is_snv.tolist()) == ([4, 4, 4, 9], [True, False, False, False])
    assert both.ends[-1] == 13
    assert (one.rows_of(both.keys) >= 0).tolist() == (both.ref_allele != "TG").tolist()
