// Marks the cohort's recurrent alleles in one tumour's calls.

process MARK_RECURRENT {
    tag "${meta.id}"
    label 'process_low'
    label 'job_array'

    input:
    tuple val(meta), path(vcf, stageAs: 'unmarked'), path(recurrent, stageAs: 'recurrent.json')
    val digest

    output:
    tuple val(meta), path('calls.vcf.gz'), path('calls.vcf.gz.{tbi,csi}'), emit: vcf

    script:
    """
    mark_recurrent.py unmarked --recurrent recurrent.json -o calls.vcf.gz
    """

    stub:
    """
    touch calls.vcf.gz calls.vcf.gz.tbi
    """
}
