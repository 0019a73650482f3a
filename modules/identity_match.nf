// Compares the cohort's samples with each other, and writes the tables of the identity check.

process IDENTITY_MATCH {
    label 'process_low'

    input:
    tuple val(meta), path(patients, stageAs: 'patient?')
    val digest

    output:
    path 'samples.tsv', emit: samples
    path 'pairs.tsv', emit: pairs
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    identity_match.py ${patients} -o .
    """

    stub:
    """
    touch samples.tsv pairs.tsv task.log
    """
}
