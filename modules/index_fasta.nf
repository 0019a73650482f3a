// Indexes a reference once for all tasks, and unzips one that was not compressed with bgzip.

include { nameInputs } from '../subworkflows/utils'

process INDEX_FASTA {
    label 'process_low'

    input:
    path fasta, stageAs: 'fasta'
    val digest

    output:
    path 'indexed', emit: folder

    script:
    """
    ${nameInputs([fasta])}
    index_fasta.py fasta -o indexed
    """

    stub:
    """
    mkdir indexed
    touch indexed/reference.fai
    """
}
