// Counts one tumour's fragments by segment and by haplotype.

include { nameInputs ; readsFlags ; shellWords } from '../subworkflows/utils'

process GRAPH_COUNT {
    tag "${meta.id}"
    label 'process_threads'

    input:
    tuple val(meta), path(tumour, stageAs: 'tumour?/reads'), path(normal, stageAs: 'normal?/reads'),
          path(breakpoints, stageAs: 'breakpoints'), path(snps, stageAs: 'snps'), path(kernels, stageAs: 'kernels.zip')
    tuple path(fasta, stageAs: 'reference'), path(fai, stageAs: 'reference.fai'),
          path(gzi, stageAs: 'reference.gzi'), path(exclude, stageAs: 'exclude')
    val flags
    val digest

    output:
    tuple val(meta), path('segment_counts.tsv'), emit: segments
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    ${nameInputs([tumour, normal, breakpoints, snps, fasta, exclude])}
    CLONESIFT_KERNELS=kernels.zip graph_count.py ${readsFlags('--tumour', tumour, meta.tumour)} \\
        ${readsFlags('--normal', normal, meta.normal)} \\
        --fasta reference ${exclude ? '--exclude exclude' : ''} \\
        ${breakpoints ? '--breakpoints breakpoints' : ''} \\
        ${snps ? '--phased-vcf snps' : ''} \\
        ${shellWords(['--tumour-name=' + meta.names[0], '--normal-name=' + meta.names[1]])} \\
        ${meta.sex ? '--sex ' + meta.sex : ''} \\
        ${shellWords(flags)} ${task.ext.args ?: ''} \\
        --threads ${task.cpus} \\
        -o segment_counts.tsv
    """

    stub:
    """
    touch segment_counts.tsv task.log
    """
}
