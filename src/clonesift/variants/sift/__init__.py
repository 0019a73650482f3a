"""sift, the caller of low-VAF variants that uses a matched normal and a panel together. See docs/sift.md."""
