// Counts the bases of one BAM or CRAM, or stores one count table in the same form.

include { countsName ; nameInputs ; referenceFlags ; shellWords } from '../subworkflows/utils'

process COUNT_BASES {
    tag "${meta.id}"
    label 'process_threads'

    input:
    tuple val(meta), path(reads, stageAs: 'input'), path(index, stageAs: 'input.index'), path(kernels, stageAs: 'kernels.zip')
    tuple path(fasta, stageAs: 'reference'), path(fai, stageAs: 'reference.fai'),
          path(gzi, stageAs: 'reference.gzi'), path(targets, stageAs: 'targets')
    path primers, stageAs: 'primers'
    val flags
    val digest

    output:
    tuple val(meta), path('*.counts.parquet'), emit: counts
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    ${nameInputs([reads, index, fasta, targets, primers])}
    ${kernels ? 'CLONESIFT_KERNELS=kernels.zip' : ''} count_bases.py ${shellWords(['input' + meta.choice])} \\
        ${index ? '--index input.index' : ''} \\
        ${referenceFlags(fasta, targets)} \\
        ${primers ? '--primers primers' : ''} \\
        ${shellWords(flags)} ${task.ext.args ?: ''} \\
        --threads ${task.cpus} \\
        -o ./${countsName(meta)}
    """

    stub:
    """
    touch ./${countsName(meta)} task.log
    """
}
