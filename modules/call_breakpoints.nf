// Calls one tumour's somatic breakpoints with Delly.

include { nameInputs ; readsFlags ; shellWords } from '../subworkflows/utils'

process CALL_BREAKPOINTS {
    tag "${meta.id}"
    label 'process_long'

    input:
    tuple val(meta), path(tumour, stageAs: 'tumour?/reads'), path(tumour_index, stageAs: 'tumour1/reads.bai'),
          path(normal, stageAs: 'normal?/reads'), path(normal_index, stageAs: 'normal1/reads.bai')
    tuple path(fasta, stageAs: 'reference'), path(fai, stageAs: 'reference.fai'),
          path(gzi, stageAs: 'reference.gzi'), path(exclude, stageAs: 'exclude')
    val flags
    val digest

    output:
    tuple val(meta), path('delly.vcf.gz'), emit: breakpoints
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    ${nameInputs([tumour, tumour_index, normal, normal_index, fasta, exclude])}
    TMPDIR=. call_breakpoints.py ${readsFlags('--tumour', tumour, meta.tumour)} \\
        ${readsFlags('--normal', normal, meta.normal)} \\
        --fasta reference ${exclude ? '--exclude exclude' : ''} \\
        ${shellWords(flags)} \\
        -o delly.vcf.gz
    """

    stub:
    """
    touch delly.vcf.gz task.log
    """
}
