"""The file formats of a run of the pipeline."""
