"""RVD2 (He, Zhang and Flaherty 2015): a hierarchical beta-binomial model of non-reference reads."""
