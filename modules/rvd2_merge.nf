// Corrects the uniformity test over all of a case's regions, and writes its VCF.

include { shellWords } from '../subworkflows/utils'

process RVD2_MERGE {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(regions, stageAs: 'region?')
    val digest

    output:
    tuple val(meta), path('calls.vcf.gz'), path('calls.vcf.gz.{tbi,csi}'), emit: vcf
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    rvd2_merge.py ${regions} ${shellWords(meta.names.collect { name -> '--name=' + name })} -o calls.vcf.gz
    """

    stub:
    """
    touch calls.vcf.gz calls.vcf.gz.tbi task.log
    """
}
