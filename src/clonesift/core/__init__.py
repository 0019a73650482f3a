"""What every analysis builds on: errors, options, genome coordinates, and the cohort of a run."""
