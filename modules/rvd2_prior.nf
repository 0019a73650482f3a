// Fits one sample's prior on all of its sites, so that no region's size changes a call.

include { nameInputs ; shellWords } from '../subworkflows/utils'

process RVD2_PRIOR {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(replicates, stageAs: 'replicate?')
    val flags
    val digest

    output:
    tuple val(meta), path('prior.json'), emit: prior

    script:
    """
    ${nameInputs([replicates])}
    rvd2_prior.py ${replicates} ${shellWords(flags)} ${task.ext.args ?: ''} -o prior.json
    """

    stub:
    """
    touch prior.json
    """
}
