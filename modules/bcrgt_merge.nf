// Joins the chunks' calls, and checks each array.

process BCRGT_MERGE {
    label 'process_low'

    input:
    tuple val(meta), path(calls, stageAs: 'calls?.npy'), path(batch, stageAs: 'batch')
    val digest

    output:
    tuple val(meta), path('genotypes/*'), emit: genotypes
    tuple val(meta), path('task.log'), emit: log

    script:
    """
    bcrgt_merge.py batch ${calls} -o genotypes
    """

    stub:
    """
    mkdir genotypes
    touch genotypes/genotypes.tsv.gz genotypes/samples.tsv genotypes/clusters.json task.log
    """
}
