// Cuts one tumour's bins of depth and its SNPs into segments, against its normal and the panel.

include { nameInputs ; shellWords } from '../subworkflows/utils'

process GRAPH_SEGMENT {
    tag "${meta.id}"
    label 'process_memory'

    input:
    tuple val(meta), path(tumour, stageAs: 'tumour'), path(normal, stageAs: 'normal'), path(panel, stageAs: 'panel'),
          path(breakpoints, stageAs: 'breakpoints')
    path population, stageAs: 'population'
    val flags
    val digest

    output:
    tuple val(meta), path('segments.tsv'), emit: segments
    tuple val(meta), path('task.log'), emit: log

    script:
    // Another person's normal tells the depth, but not the SNPs.
    control = meta.has_own_normal ? ['--control=normal', '--control-name=' + meta.names[1]] : normal ? ['--normals=normal'] : []
    """
    ${nameInputs([tumour, normal, panel, breakpoints, population])}
    graph_segment.py ${shellWords(['--case=tumour', '--case-name=' + meta.names[0]] + control)} \\
        ${panel ? '--panel panel' : ''} \\
        ${population && !meta.has_own_normal ? '--population-vcf population' : ''} \\
        ${breakpoints ? '--breakpoints breakpoints' : ''} \\
        ${meta.sex ? '--sex ' + meta.sex : ''} \\
        ${shellWords(flags)} ${task.ext.args ?: ''} \\
        -o segments.tsv
    """

    stub:
    """
    touch segments.tsv task.log
    """
}
