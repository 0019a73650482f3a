// Adds up a replicate's lanes, or all of a sample's files.

include { countsName ; nameInputs } from '../subworkflows/utils'

process ADD_COUNTS {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(lanes, stageAs: 'lane?')
    val digest

    output:
    tuple val(meta), path('*.counts.parquet'), emit: counts
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    ${nameInputs([lanes])}
    count_bases.py ${lanes} -o ./${countsName(meta)}
    """

    stub:
    """
    touch ./${countsName(meta)} task.log
    """
}
