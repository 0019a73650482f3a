"""BCRgt: SNP-array genotypes by Bayesian cluster regression (Yang, Cui and Fang 2014)."""
