// Compiles a stage's kernels once, as its tasks may share no folder that they can write to.

process COMPILE_KERNELS {
    tag "${kind}"
    label 'process_low'

    input:
    val kind
    val digest

    output:
    path 'kernels.zip', emit: archive

    script:
    """
    compile_kernels.py ${kind} -o kernels.zip
    """

    stub:
    """
    touch kernels.zip
    """
}
