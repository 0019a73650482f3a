"""The file formats that several analyses use: BAM and CRAM, FASTA, VCF, BED, text tables and Parquet."""
