"""Writing an MNV as a record for each of its bases."""

from collections.abc import Iterable, Iterator

from clonesift.core.arrays import Texts
from clonesift.core.variant import Variant, single_bases
from clonesift.io.vcf import Record


def split_mnvs(records: Iterable[Record], bases_in_panel: Texts | None) -> Iterator[Record]:
    """Yield a record for each base of each MNV, with the MNV's counts and evidence, and the others whole.

    `bases_in_panel` (record,) has the panel's VAF by position, for the bases that the panel filters.
    """
    for row, record in enumerate(records):
        in_panel = {} if bases_in_panel is None else bases_in_panel[row] or {}
        for _, position, ref, alt in single_bases(Variant(*record[:4])):
            base = record._replace(position=position, ref=ref, alt=alt)
            if position in in_panel and not {"InPanel", "germline", "LOH"} & set(base.filters):
                info = {key: value for key, value in base.info.items() if key != "STATUS"}
                base = base._replace(
                    filters=[*base.filters, "InPanel"], info=info | {"PANEL_MAX": in_panel[position]}
                )
            yield base
