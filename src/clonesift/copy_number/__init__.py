"""Copy number from whole genomes: `segments` counts the reads, and `graph` fits clones to those counts."""
