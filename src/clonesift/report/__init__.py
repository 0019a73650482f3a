"""The HTML report: a page for each patient, and an index of the cohort."""
