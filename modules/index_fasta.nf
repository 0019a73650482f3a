// Indexes a reference once for all tasks, and unzips one that was not compressed with bgzip.

process INDEX_FASTA {
    label 'process_low'

    input:
    path fasta, stageAs: 'fasta'
    val digest

    output:
    path 'indexed', emit: folder

    script:
    """
    index_fasta.py fasta -o indexed
    """

    stub:
    """
    mkdir indexed
    touch indexed/reference.fai
    """
}
