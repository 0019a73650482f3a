// Writes the cohort's index, its table of calls, and MultiQC's content.

include { nameInputs ; partFlags } from '../subworkflows/utils'

process REPORT_COHORT {
    label 'process_low'

    input:
    tuple val(labels), path(parts, stageAs: 'part?')
    tuple path(overviews, stageAs: 'patient?/overview.json'), path(calls, stageAs: 'patient?/calls.tsv')
    val digest

    output:
    path '{index.html,calls.tsv,clonesift_mqc.json}', emit: report

    script:
    """
    ${nameInputs([parts])}
    shopt -s nullglob
    report_cohort.py patient*/ ${partFlags(labels, parts)} -o .
    """

    stub:
    """
    touch index.html calls.tsv clonesift_mqc.json
    """
}
