// Phases one normal's SNPs against a reference panel, with Eagle.

include { nameInputs ; repeated } from '../subworkflows/utils'

process PHASE_SNPS {
    tag "${meta.id}"
    label 'process_long'

    input:
    tuple val(meta), path(snps, stageAs: 'snps')
    tuple path(panel, stageAs: 'panel?/haplotypes'), path(indexes, stageAs: 'panel?/haplotypes.csi'), path(maps, stageAs: 'map?/map')
    val digest

    output:
    tuple val(meta), path('phased.vcf.gz'), emit: snps
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    ${nameInputs([snps, panel, maps])}
    phase_snps.py snps ${repeated('--panel', panel)} ${repeated('--genetic-map', maps)} \\
        --threads ${task.cpus} \\
        -o phased.vcf.gz
    """

    stub:
    """
    touch phased.vcf.gz task.log
    """
}
