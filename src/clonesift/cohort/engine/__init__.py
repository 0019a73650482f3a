"""Finding and starting Nextflow."""
