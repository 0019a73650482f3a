"""sift: each allele against all that is known of its noise, at a false discovery rate. See docs/sift.md."""
