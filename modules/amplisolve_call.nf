// Calls one tumour, and tells somatic from germline where it has a normal.

include { nameInputs ; referenceFlags ; shellWords } from '../subworkflows/utils'

process AMPLISOLVE_CALL {
    tag "${meta.id}"
    label 'process_low'
    label 'job_array'

    input:
    tuple val(meta), path(tumour, stageAs: 'tumour'), path(normal, stageAs: 'normal'), path(panel, stageAs: 'panel')
    tuple path(fasta, stageAs: 'reference'), path(fai, stageAs: 'reference.fai'),
          path(gzi, stageAs: 'reference.gzi'), path(targets, stageAs: 'targets')
    val flags
    val digest

    output:
    tuple val(meta), path('unmarked.vcf.gz'), emit: vcf
    tuple val(meta), path('sites.tsv.gz'), emit: sites
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    ${nameInputs([tumour, normal, panel, fasta, targets])}
    amplisolve_call.py tumour ${shellWords(['--case-name=' + meta.names[0]])} \\
        ${normal ? '--control normal ' + shellWords(['--control-name=' + meta.names[1]]) : ''} \\
        ${panel ? '--panel panel' : ''} \\
        ${referenceFlags(fasta, targets)} \\
        ${shellWords(flags)} ${task.ext.args ?: ''} \\
        --sites sites.tsv.gz \\
        -o unmarked.vcf.gz
    """

    stub:
    """
    touch unmarked.vcf.gz sites.tsv.gz task.log
    """
}
