// Finds one normal's SNPs, for phasing.

include { nameInputs ; readsFlags ; shellWords } from '../subworkflows/utils'

process GENOTYPE_NORMAL {
    tag "${meta.id}"
    label 'process_threads'

    input:
    tuple val(meta), path(normal, stageAs: 'normal?/reads'), path(kernels, stageAs: 'kernels.zip')
    tuple path(fasta, stageAs: 'reference'), path(fai, stageAs: 'reference.fai'), path(gzi, stageAs: 'reference.gzi')
    val flags
    val digest

    output:
    tuple val(meta), path('snps.vcf.gz'), emit: snps
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    ${nameInputs([normal, fasta])}
    CLONESIFT_KERNELS=kernels.zip genotype_normal.py ${readsFlags('--normal', normal, meta.reads)} --fasta reference \\
        ${shellWords(['--name=' + meta.names[0]] + flags)} ${task.ext.args ?: ''} \\
        --threads ${task.cpus} \\
        -o snps.vcf.gz
    """

    stub:
    """
    touch snps.vcf.gz task.log
    """
}
