"""sift, the joint caller of low-fraction SNVs. The method is in docs/sift.md."""
