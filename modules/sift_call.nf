// Calls one tumour from all that there is: its replicates, its control and the panel.
// A control that has reads is counted again here, so that they are judged on the tumour's own indels.

include { asList ; nameInputs ; referenceFlags ; shellWords } from '../subworkflows/utils'

process SIFT_CALL {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(tumour, stageAs: 'tumour?'), path(normal, stageAs: 'normal?'), path(panel, stageAs: 'panel'),
          path(index, stageAs: 'normal1.bai'), path(primers, stageAs: 'primers'), path(kernels, stageAs: 'kernels.zip')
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
    controls = asList(normal).withIndex().collect { file, lane -> "--control=${file}${meta.control_reads[lane]?.choice ?: ''}" }
    samples = asList(tumour).collect { counts -> "--case=${counts}" } + controls
    names = [['--case-name=', '--control-name='], meta.names].transpose().collect { flag, name -> flag + name }
    """
    ${nameInputs([tumour, normal, index, panel, fasta, targets, primers, hotspots])}
    ${kernels ? 'CLONESIFT_KERNELS=kernels.zip' : ''} sift_call.py ${shellWords(samples + names)} \\
        ${panel ? '--panel panel' : ''} \\
        ${hotspots ? '--hotspots hotspots' : ''} \\
        ${referenceFlags(fasta, targets)} \\
        ${primers ? '--primers primers' : ''} \\
        ${shellWords(flags + meta.counting_flags)} ${task.ext.args ?: ''} \\
        ${meta.sites ? '--sites sites.tsv.gz' : ''} \\
        -o calls.vcf.gz
    """

    stub:
    """
    touch calls.vcf.gz calls.vcf.gz.tbi sites.tsv.gz task.log
    """
}
