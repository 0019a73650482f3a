// Lists every problem of the inputs, or else plans the run. A stub run needs the plan too.

include { shellWords } from '../subworkflows/utils'

process CHECK_INPUTS {
    label 'process_low'

    input:
    tuple val(meta), val(request), path(files, stageAs: 'given?/file')
    val digest

    output:
    path 'plan.json', emit: plan
    path 'software_versions.yml', emit: versions
    path 'patients.tsv', emit: patients
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    printf '%s' ${shellWords([request])} > request.json
    check_inputs.py request.json -o plan.json --nextflow ${workflow.nextflow.version}
    """

    stub:
    """
    printf '%s' ${shellWords([request])} > request.json
    check_inputs.py request.json -o plan.json --nextflow ${workflow.nextflow.version}
    """
}
