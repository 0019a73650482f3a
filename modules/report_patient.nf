// Writes one patient's page, and what the cohort's index needs of it.

include { nameInputs ; partFlags ; shellWords } from '../subworkflows/utils'

process REPORT_PATIENT {
    tag "${meta.id}"
    label 'process_low'
    label 'job_array'

    input:
    tuple val(meta), val(labels), path(parts, stageAs: 'part?')
    val digest

    output:
    tuple val(meta), path('page.html'), emit: page
    tuple val(meta), path('overview.json'), path('calls.tsv'), emit: overview

    script:
    planned = meta.samples.collect { sample -> "--sample=${sample}" } + meta.planned.collectMany { pair -> ['--planned'] + pair }
    """
    ${nameInputs([parts])}
    report_patient.py ${shellWords(['--patient=' + meta.patient] + planned)} ${partFlags(labels, parts)} -o .
    """

    stub:
    """
    touch page.html overview.json calls.tsv
    """
}
