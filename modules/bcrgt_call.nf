// Calls one chunk of SNPs in all arrays.

process BCRGT_CALL {
    tag "${number}"
    label 'process_low'
    label 'job_array'

    input:
    tuple val(meta), val(number), path(chunk, stageAs: 'chunk'), path(kernels, stageAs: 'kernels.zip')
    val digest

    output:
    tuple val(meta), val(number), path('calls.npy'), emit: calls

    script:
    """
    CLONESIFT_KERNELS=kernels.zip bcrgt_call.py chunk -o calls.npy
    """

    stub:
    """
    touch calls.npy
    """
}
