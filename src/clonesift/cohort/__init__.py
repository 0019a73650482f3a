"""A cohort: its samplesheet's rows, what can be wrong with them, and the tasks that they call for."""
