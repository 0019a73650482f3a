// Unmixes one tumour's clones from its segment counts, breakpoints and somatic calls.

include { nameInputs ; shellWords } from '../subworkflows/utils'

process GRAPH_FIT {
    tag "${meta.id}"
    label 'process_memory'

    input:
    tuple val(meta), path(segments, stageAs: 'segments'), path(breakpoints, stageAs: 'breakpoints'), path(calls, stageAs: 'calls')
    val flags
    val digest

    output:
    tuple val(meta), path('fit/*'), emit: fit
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    ${nameInputs([segments, breakpoints, calls])}
    graph_fit.py --segments segments ${shellWords(['--name=' + meta.names[0]])} \\
        ${breakpoints ? '--breakpoints breakpoints' : ''} \\
        ${calls ? '--vcf calls' : ''} \\
        ${meta.sex ? '--sex ' + meta.sex : ''} \\
        ${shellWords(flags)} ${task.ext.args ?: ''} \\
        -o fit
    """

    stub:
    """
    mkdir fit
    touch fit/mixture.json fit/segments.tsv fit/breakpoints.tsv task.log
    """
}
