// Fits the panel from the cohort's normals.

include { asList ; nameInputs ; referenceFlags ; shellWords } from '../subworkflows/utils'

process AMPLISOLVE_FIT {
    label 'process_low'

    input:
    tuple val(meta), path(normals, stageAs: 'normal?')
    tuple path(fasta, stageAs: 'reference'), path(fai, stageAs: 'reference.fai'),
          path(gzi, stageAs: 'reference.gzi'), path(targets, stageAs: 'targets')
    val flags
    val digest

    output:
    path 'panel.parquet', emit: panel
    tuple val(meta), path('task.log'), emit: log

    script:
    named = asList(normals).collect { normal -> "--normal ${normal}" }.join(' ')
    """
    ${nameInputs([normals, fasta, targets])}
    amplisolve_fit.py ${named} ${referenceFlags(fasta, targets)} ${shellWords(flags)} ${task.ext.args ?: ''} -o panel.parquet
    """

    stub:
    """
    touch panel.parquet task.log
    """
}
