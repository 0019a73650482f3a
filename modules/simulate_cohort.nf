// Simulates the inputs of the test profile. A stub run needs them too.

process SIMULATE_COHORT {
    label 'process_low'

    input:
    val digest

    output:
    path 'cohort', emit: cohort

    script:
    """
    simulate_cohort.py ${task.ext.args ?: ''} -o cohort
    """

    stub:
    """
    simulate_cohort.py --depth 1 -o cohort
    """
}
