// Calls one tumour from all that there is: its replicates, its control and the panel.

include { asList ; nameInputs ; referenceFlags ; shellWords } from '../subworkflows/utils'

process SIFT_CALL {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(tumour, stageAs: 'tumour?'), path(normal, stageAs: 'normal?'), path(panel, stageAs: 'panel')
    tuple path(fasta, stageAs: 'reference'), path(fai, stageAs: 'reference.fai'),
          path(gzi, stageAs: 'reference.gzi'), path(targets, stageAs: 'targets')
    path hotspots, stageAs: 'hotspots'
    val flags
    val digest

    output:
    tuple val(meta), path('calls.vcf.gz'), path('calls.vcf.gz.{tbi,csi}'), emit: vcf
    tuple val(meta), path('sites.tsv.gz'), emit: sites, optional: true
    tuple val(meta), path('task.log'), emit: log

    script:
    samples = asList(tumour).collect { counts -> "--case=${counts}" } + asList(normal).collect { counts -> "--control=${counts}" }
    names = [['--case-name=', '--control-name='], meta.names].transpose().collect { flag, name -> flag + name }
    """
    ${nameInputs([tumour, normal, panel, fasta, targets, hotspots])}
    sift_call.py ${shellWords(samples + names)} \\
        ${panel ? '--panel panel' : ''} \\
        ${hotspots ? '--hotspots hotspots' : ''} \\
        ${referenceFlags(fasta, targets)} \\
        ${shellWords(flags)} ${task.ext.args ?: ''} \\
        ${meta.sites ? '--sites sites.tsv.gz' : ''} \\
        -o calls.vcf.gz
    """

    stub:
    """
    touch calls.vcf.gz calls.vcf.gz.tbi sites.tsv.gz task.log
    """
}
