// Cuts counts into a piece for each region.

include { nameInputs ; referenceFlags ; shellWords } from '../subworkflows/utils'

process SPLIT_COUNTS {
    tag "${id}"
    label 'process_low'
    label 'job_array'

    input:
    tuple val(id), val(regions), path(counts, stageAs: 'counts')
    path targets, stageAs: 'targets'
    val flags
    val digest

    output:
    tuple val(id), path('pieces/*.parquet'), emit: pieces

    script:
    """
    ${nameInputs([counts, targets])}
    split_counts.py counts --regions ${regions} ${referenceFlags(null, targets)} ${shellWords(flags)} -o pieces
    """

    stub:
    """
    mkdir pieces
    touch pieces/{1..${regions}}.parquet
    """
}
