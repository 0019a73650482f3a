"""A run of the pipeline: its parameters and samplesheet, the checks at its start, and its plan."""
