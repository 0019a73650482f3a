// Checks one patient's samples against their normal, and sums up each one's genotypes.

include { asList ; nameInputs ; shellWords } from '../subworkflows/utils'

process IDENTITY_CHECK {
    tag "${meta.id}"
    label 'process_low'

    input:
    tuple val(meta), path(counts, stageAs: 'counts?')
    tuple path(fasta, stageAs: 'reference'), path(fai, stageAs: 'reference.fai'), path(gzi, stageAs: 'reference.gzi')
    val digest

    output:
    tuple val(meta), path('patient.pickle'), emit: patient
    tuple val(meta), path('task.log'), emit: log

    script:
    samples = [meta.owners, asList(counts)].transpose().collectMany { name, file -> ['--sample', name, file] }
    stated = (meta.normal ? ['--normal=' + meta.normal] : []) + (meta.sex ? ['--sex=' + meta.sex] : [])
    """
    ${nameInputs([counts, fasta])}
    identity_check.py ${shellWords(samples + stated)} ${fasta ? '--fasta reference' : ''} -o patient.pickle
    """

    stub:
    """
    touch patient.pickle task.log
    """
}
