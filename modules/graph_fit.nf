// Unmixes one tumour's clones from its segment counts and breakpoints.

include { nameInputs ; shellWords } from '../subworkflows/utils'

process GRAPH_FIT {
    tag "${meta.id}"
    label 'process_memory'

    input:
    tuple val(meta), path(segments, stageAs: 'segments'), path(breakpoints, stageAs: 'breakpoints')
    val flags
    val digest

    output:
    tuple val(meta), path('fit/*'), emit: fit
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    ${nameInputs([segments, breakpoints])}
    graph_fit.py --segments segments ${shellWords(['--name=' + meta.names[0]])} \\
        ${breakpoints ? '--breakpoints breakpoints' : ''} \\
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
