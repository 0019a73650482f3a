// Reads a batch of arrays, learns all that its SNPs share, and cuts it into chunks.

include { nameInputs ; repeated ; shellWords } from '../subworkflows/utils'

process BCRGT_PRIOR {
    label 'process_memory'

    input:
    tuple val(meta), path(intensities, stageAs: 'arrays?/intensities'), path(positions, stageAs: 'positions'),
          path(segments, stageAs: 'segments'), path(pairs, stageAs: 'pairs'), path(priors, stageAs: 'priors')
    tuple path(mixtures, stageAs: 'graph?/mixture.json'), path(copies, stageAs: 'graph?/segments.tsv')
    tuple path(fasta, stageAs: 'reference'), path(fai, stageAs: 'reference.fai'), path(gzi, stageAs: 'reference.gzi')
    path kernels, stageAs: 'kernels.zip'
    val flags
    val digest

    output:
    tuple val(meta), path('*.chunk'), emit: chunks
    path 'batch', emit: batch
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    ${nameInputs([intensities, positions, segments, pairs, priors, mixtures, copies, fasta])}
    TMPDIR=. CLONESIFT_KERNELS=kernels.zip bcrgt_prior.py ${repeated('--intensities', intensities)} \\
        ${positions ? '--positions positions' : ''} \\
        ${segments ? '--segments segments' : ''} ${repeated('--graph', mixtures).replace('/mixture.json', '')} \\
        ${pairs ? '--pairs pairs' : ''} \\
        ${priors ? '--priors priors' : ''} \\
        ${fasta ? '--fasta reference' : ''} \\
        ${shellWords(flags)} ${task.ext.args ?: ''} \\
        -o .
    """

    stub:
    """
    touch 0.chunk 1.chunk batch task.log
    """
}
