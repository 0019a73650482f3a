"""The model of sift. Its functions take and return arrays, and read no files.

docs/sift.md and docs/alleles.md have the equations.

`caller.py` ties the steps together, and is the place to start reading:

1. `snvs.py` and `indels.py` lay a region's counts (`comparison.py`) out with a row for each allele
   (`alleles.py`), and `sampling.py` draws a sample of the rows. `damage.py` and `tumour_in_normal.py` take
   out the reads that those two explain.
2. `fitting.py` fits a `NoiseModel` to that sample, by the likelihood in `mixture.py`.
3. `noise_model.py` predicts each allele's errors from its class (`rates.py`, `indel_classes.py`), from the
   other alleles at its site (`neighbours.py`), and from the panel and the control
   (`site_factor.py`). The prediction is a distribution (`error_reads.py`, `densities.py`).
4. `evidence.py` compares a variant with those errors, and `fdr.py` turns that into a false discovery rate.
5. `germline.py` and `panel_filter.py` filter alleles that are real but not somatic, and `read_filters.py`
   those whose reads look like artefacts. `inherited_parts.py` trims an allele that is only partly somatic.
6. `limits.py` gives the limit of detection.

`panel_of_normals.py` and `fingerprint.py` compute what a panel of normals stores for sift.

No paper describes sift. We chose its constants, unless a comment names another source.
"""
