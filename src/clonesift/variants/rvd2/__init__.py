"""RVD2 (He et al. 2015), which calls SNVs in a case against a control. docs/rvd2.md describes the method."""
