// Runs the posterior test on one region of one case.

include { asList ; shellWords } from '../subworkflows/utils'

process RVD2_CALL {
    tag "${meta.id}"
    label 'process_low'
    label 'job_array'

    input:
    tuple val(meta), path(priors, stageAs: 'prior?'), path(pieces, stageAs: 'piece?'), path(kernels, stageAs: 'kernels.zip')
    val flags
    val digest

    output:
    tuple val(meta), path('candidates.pickle'), emit: candidates

    script:
    samples = [asList(priors), meta.samples]
        .transpose()
        .collect { prior, sample -> "--sample ${prior} ${sample.libraries.size()}" }
        .join(' ')
    """
    CLONESIFT_KERNELS=kernels.zip rvd2_call.py ${pieces} ${samples} ${shellWords(flags)} ${task.ext.args ?: ''} -o candidates.pickle
    """

    stub:
    """
    touch candidates.pickle
    """
}
