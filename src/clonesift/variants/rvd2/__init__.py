"""RVD2 (He et al. 2015), which tests a case against a control. The method is in docs/rvd2.md."""
