"""BCRgt, which genotypes SNP arrays also where copy number has changed. The method is in docs/bcrgt.md."""
