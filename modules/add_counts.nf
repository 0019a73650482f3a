// Adds up a replicate's lanes, or all of a sample's files.

process ADD_COUNTS {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(lanes, stageAs: 'lane?')
    val digest

    output:
    tuple val(meta), path('counts.parquet'), emit: counts
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    count_bases.py ${lanes} -o counts.parquet
    """

    stub:
    """
    touch counts.parquet task.log
    """
}
