"""From a tumour's and its normal's reads to a table of segment counts. The method is in docs/segments.md."""
