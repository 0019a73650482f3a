// Places one tumour's somatic SNVs in its clones.

include { nameInputs } from '../subworkflows/utils'

process PLACE_MUTATIONS {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(vcf, stageAs: 'unplaced'), path(mixture, stageAs: 'fit/mixture.json'), path(segments, stageAs: 'fit/segments.tsv'),
          path(population, stageAs: 'population')
    val digest

    output:
    tuple val(meta), path('calls.vcf.gz'), path('calls.vcf.gz.{tbi,csi}'), emit: vcf
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    ${nameInputs([vcf, mixture, segments, population])}
    place_mutations.py --vcf unplaced --graph fit ${population ? '--population-vcf population' : ''} \\
        ${task.ext.args ?: ''} -o calls.vcf.gz
    """

    stub:
    """
    touch calls.vcf.gz calls.vcf.gz.tbi task.log
    """
}
