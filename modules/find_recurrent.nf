// Finds the alleles that recur at a low fraction across patients.

include { asList ; shellWords } from '../subworkflows/utils'

process FIND_RECURRENT {
    label 'process_low'

    input:
    tuple val(patients), path(vcfs, stageAs: 'calls?')
    val flags
    val digest

    output:
    path 'recurrent.json', emit: alleles

    script:
    calls = [patients, asList(vcfs)].transpose().collectMany { patient, vcf -> ['--calls', patient, vcf] }
    """
    find_recurrent.py ${shellWords(calls)} ${shellWords(flags)} -o recurrent.json
    """

    stub:
    """
    touch recurrent.json
    """
}
